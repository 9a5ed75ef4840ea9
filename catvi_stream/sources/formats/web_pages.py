"""HTML: the text that a reader of the page would see, without the site's menus."""

import re
from collections import Counter
from html.parser import HTMLParser

from ..values import MAX_RECORD_SIZE
from .base import Items, OpenFile
from .lines import TOO_LONG
from .whole_texts import documents_in
from .xml_parts import MAX_TAG

_START = re.compile(r"(?is)(\s*(<\?xml[^>]*>|<!--.*?-->))*+\s*<(!doctype html|html|head|body)\b")
_CHARSET = re.compile(rb"""(?i)<(meta[^<>]+charset|\?xml[^<>]+encoding)\s*=\s*["']?([\w-]+)""")

_INLINE_FILE = re.compile(r"(?<=;base64,)[\w+/=\r\n]{1000,}+")  # a picture, in a tag
_VOID = set("area base br col embed hr img input link meta param source track wbr".split())  # noqa: SIM905
_INLINE = set(  # which may end within a word
    "a abbr b bdi big cite code em font i ins kbd mark q s small span strong tt u var wbr".split()  # noqa: SIM905
)
_UNSEEN = set("iframe math noscript rt script style svg template".split())  # noqa: SIM905
# These elements need no end tag.
_ENDED_BY = {tag: {tag} for tag in ("li", "td", "tr", "dd", "dt", "option")} | {
    "p": {"p", "div", "ul", "ol", "table", "section", "article", "main", "h1", "h2", "h3", "h4"}
}
_AROUND = {"nav", "aside", "footer", "dialog", "button", "select"}
_ROLES_AROUND = {"navigation", "banner", "contentinfo", "complementary", "search", "dialog"}
_HIDDEN_STYLE = re.compile(r"display\s*:\s*none")
_QUOTED_OR_SIGNED = re.compile(r"gmail_(quote|signature|attr)|yahoo_quoted|moz-(cite|signature)")


def layout_of(head: str) -> str | None:
    return "html" if _START.match(head) else None


def read_html(file: OpenFile) -> Items:
    def parse() -> str:
        if len(content := file.start()) > MAX_RECORD_SIZE:
            raise ValueError(TOO_LONG)
        found = None if file.options.encoding else _CHARSET.search(content[:4_096])
        # A declaration that can be read as ASCII is not in UTF-16, whatever it says.
        charset = found[2].decode() if found and b"utf" not in found[2].lower() else None
        return text_of_page(file.decode.declared(content, charset))

    return documents_in(file, parse)


def text_of_page(html: str, is_mail: bool = False, is_forward: bool = False) -> str:
    """Return a page's title and main text, with an empty line between paragraphs.

    Of a mail that forwards nothing, the quoted replies and the signature are left out, as far as
    they are marked.
    """
    page = _Page(is_mail and not is_forward)
    # The last tag flushes the text before it. `close` would too, but in quadratic time; and some
    # versions of Python raise an error at the "<![" that Word writes.
    html = _INLINE_FILE.sub("", html.replace("<![", "<!-[")) + "<br>"
    for start in range(0, len(html), MAX_TAG // 2):
        page.feed(html[start : start + MAX_TAG // 2])
        is_tag = re.match("</?[a-zA-Z]", page.rawdata) and not page.cdata_elem
        if is_tag and len(page.rawdata) > MAX_TAG:
            raise ValueError(f"it has a tag of over {MAX_TAG:,} characters")
    main, body, around, title = (_tidy(page.texts[each]) for each in _Page.REGIONS)
    text = main or body or around
    says_more = len(title.split()) > 1 and text.partition("\n")[0] not in title and not is_mail
    return f"{title}\n\n{text}" if says_more else text or title


class _Page(HTMLParser):
    """Sorts a page's text by the region that it is in. An end tag closes all opened within."""

    REGIONS = "main", "body", "around", "title"

    def __init__(self, is_mail: bool) -> None:
        super().__init__()
        self.texts: dict[str, list[str]] = {region: [] for region in (*self.REGIONS, "unseen")}
        self._is_mail = is_mail
        self._open, self._counts = [("", "body")], Counter[str]()  # tags, and their regions

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _ENDED_BY.get(self._open[-1][0], ()):
            self.handle_endtag(self._open[-1][0])
        self._break_at(tag)
        if tag not in _VOID:
            self._open.append((tag, self._region_of(tag, dict(attrs))))
            self._counts[tag] += 1

    def handle_endtag(self, tag: str) -> None:
        if self._counts[tag]:
            self._break_at(tag)
            while (closed := self._open.pop()[0]) != tag:
                self._counts[closed] -= 1
            self._counts[tag] -= 1

    def handle_data(self, data: str) -> None:
        text = data if self._counts["pre"] else data.replace("\n", " ").replace("\r", " ")
        self.texts[self._open[-1][1]].append(text)

    def _break_at(self, tag: str) -> None:
        if tag not in _INLINE:
            gap = "\n" if tag == "br" else " " if tag in ("sup", "sub", "td", "img") else "\n\n"
            self.texts[self._open[-1][1]].append(gap)

    def _region_of(self, tag: str, attributes: dict[str, str | None]) -> str:
        outer, role = self._open[-1][1], attributes.get("role")
        is_hidden = "hidden" in attributes or _HIDDEN_STYLE.search(attributes.get("style") or "")
        is_quoted = self._is_mail and (
            tag == "blockquote" or _QUOTED_OR_SIGNED.search(attributes.get("class") or "")
        )
        if outer == "unseen" or tag in _UNSEEN or is_quoted:
            return "unseen"
        if tag == "title":
            return "title"
        if tag == "main" or role == "main":
            return "main"
        is_banner = tag == "header" and outer == "body" and not self._counts["article"]
        # A page that a script reveals is hidden as a whole, so such text is still a last resort.
        is_around = tag in _AROUND or role in _ROLES_AROUND or is_banner or is_hidden
        return "around" if is_around else outer


def _tidy(pieces: list[str]) -> str:
    lines = (" ".join(line.split()) for line in "".join(pieces).split("\n"))
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip()
