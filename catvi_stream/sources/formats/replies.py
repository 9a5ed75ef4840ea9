"""Takes the quoted replies and the signature out of a mail's body.

Where a mark is in doubt the text stays, since the model sets aside the lines that keep recurring.
"""

import re
from collections.abc import Iterator
from itertools import takewhile

_LONGEST_MARK = 300  # characters; a longer line is the writer's own
_SIGNATURE_LINES, _SIGNATURE_WORDS = 8, 8  # at most, after a closing such as "Regards,"
_REACH = 4 * _SIGNATURE_LINES  # lines that are looked at after a mark, with the empty ones
_MOST_FORWARDS = 32  # one within another

_WROTE = re.compile(
    r"(?i)\b(wrote|writes|said|schrieb|a écrit|escribió|escreveu|ha scritto|schreef|skrev|kirjoitti"
    r"|napisał\S*|napsal\S*|написал\S*|пишет)\b.*:$|写道[:：]$|@.*:$"  # noqa: RUF001
)
_WHEN = re.compile(r"(On|Am|Le|El|Em|Il|Op|Den|In article) .*(\d[:./]\d|\d{4}|@)")
_FROM = re.compile(r"\*?(From|Von|De|Da|Van|Från|Fra|Od|От|发件人|差出人) ?[:\uff1a]")
_SUBJECT = "Subject|Betreff|Objet|Asunto|Assunto|Oggetto|Onderwerp|Ämne|Emne|Тема|主题|件名"
_SENT = "Sent|Gesendet|Envoyé|Enviad[oa]( e[lm])?|Inviato|Verzonden|Skickat|Sendt|Отправлено"
_TELLING_HEADER = re.compile(rf"\*?({_SENT}|{_SUBJECT}) ?[:\uff1a]\*?")
_HEADER = re.compile(
    rf"{_FROM.pattern}|\*?({_SUBJECT}|{_SENT}|Reply-To|Dat(e|um|a)|Fecha|To|Cc|An|À|Para"
    r"|Importance|Attachments) ?[:\uff1a]"
)
_FORWARD = re.compile(r"(?i)-{2,} ?(forwarded|weitergeleitete|message transféré)|begin forwarded")
_FORWARDING_SUBJECT = re.compile(
    r"(?i)(\s*(\[[^][]*\]|ext(ernal)?:))*+\s*(fwd?|wg|tr|rv|vb|i|doorst|enc|转发|転送) ?[:\uff1a]"
)
_END = re.compile(
    r"(?i)-{2,} ?(original[ -]?(message|appointment|nachricht)|ursprüngliche|message d'origine"
    r"|mensaje original|next part)|-----BEGIN PGP SIGNATURE"
)
_DEVICE = re.compile(r"(?i)(sent from my|get outlook for|von meinem|envoyé de mon) .{0,30}$")
_RULE = re.compile(r"[\W_]{20,}$|[-=*#_~]{2,}$")
_LIST_FOOTER = re.compile(
    r"(?i)mailing ?list|unsubscribe|confidential|listserv|signoff|google groups|abmelden|austragen"
    r"|désabonner|désinscri|de baja"
)
_FIRST_PERSON = re.compile(r"\b(I|[Mm]y|[Ii]ch|[Jj]e)\b(?!\.)")  # in which no footer is written
_CLOSING = re.compile(
    r"(?i)((with )?(best|kind|kindest|warm|many) )?(regards|wishes|thanks|thank you|cheers|best"
    r"|thanks in advance|(yours )?(sincerely|faithfully|truly)|(bien )?cordialement|saludos"
    r"|(mit freundlichen|viele|beste) grü\w+|atentamente|cordiali saluti"
    r"|met vriendelijke groet\w*)[,.!]?$"
)


def own_words(body: str, is_forward: bool = False) -> str:
    """Return what the sender wrote or forwarded, without what they quoted or signed.

    If the subject says that the mail `is_forward`, the first mail within it is no quotation.
    """
    written, texts = body.splitlines(), list[str]()
    for _ in range(_MOST_FORWARDS):
        if (start := _start_of_forward(written, is_forward)) is None:
            break
        texts.append(_of_one_mail(written[:start], precedes_forward=True))
        written, is_forward = _forwarded(written[start:])
    return "\n\n".join(filter(None, [*texts, _of_one_mail(written)]))


def announces_forward(subject: str) -> bool:
    """Say whether a subject starts with a mark such as "Fwd:"."""
    return bool(_FORWARDING_SUBJECT.match(subject))


def has_forward_mark(text: str) -> bool:
    """Say whether a text, which may be HTML, has the words that announce a forwarded mail."""
    return bool(_FORWARD.search(text))


def _start_of_forward(written: list[str], is_forward: bool) -> int | None:
    """Return the line at which a forwarded mail starts, or None if none does before a reply."""
    lines = [line.strip()[:_LONGEST_MARK] for line in written]
    first = next((nth for nth, line in enumerate(lines) if line), 0)
    for nth, line in enumerate(lines):
        if _FORWARD.match(line) or (is_forward and line.startswith(">")):
            return nth
        if _starts_headers(lines, nth):  # with nothing above them, as from a form, they quote none
            return nth if is_forward or nth == first else None
    return None


def _forwarded(written: list[str]) -> tuple[list[str], bool]:
    """Return a forwarded mail's lines below its headers, and whether it forwards one in turn."""
    written = written[bool(_FORWARD.match(written[0].strip())) :]
    if next(filter(None, map(str.strip, written)), "").startswith(">"):  # as Apple Mail forwards
        written = [re.sub(r"^\s*> ?", "", line) for line in written]
    start, is_forward, before = 0, False, ""
    for nth, line in enumerate(map(str.strip, written[:_REACH])):
        if _HEADER.match(line) or _FORWARD.match(line):
            start, header = nth + 1, _TELLING_HEADER.match(line)
            is_forward |= bool(header and announces_forward(line[header.end() :]))
        elif line and not before and (start or not line.endswith(":")):
            break  # else it is the rest of a long header, or announces them in another language
        before = line
    return written[start:], is_forward


def _starts_headers(lines: list[str], nth: int) -> bool:
    following = _filled_after(lines, nth) if _FROM.match(lines[nth]) else []
    return any(map(_TELLING_HEADER.match, following[: _SIGNATURE_LINES // 2]))


def _filled_after(lines: list[str], nth: int) -> list[str]:
    return [line[:_LONGEST_MARK] for line in lines[nth + 1 : nth + _REACH] if line]


def _of_one_mail(written: list[str], precedes_forward: bool = False) -> str:
    lines, kept = [line.strip() for line in written], list[str]()
    last_quoted = max((nth for nth, line in enumerate(lines) if line[:1] == ">"), default=-1)
    for nth, line in enumerate(lines):
        if line.startswith(">"):
            _drop_attribution(kept)
        elif not line or len(line) > _LONGEST_MARK:
            kept.append(line)
        elif written[nth] == "-- " or _ends_own_words(lines, nth, nth > last_quoted):
            break
        elif not _DEVICE.match(line):
            kept.append(line)
    if precedes_forward:
        _drop_attribution(kept)
    while kept and (not kept[-1] or _RULE.match(kept[-1])):
        kept.pop()
    return "\n".join(_without_closings(kept)).strip()


def _ends_own_words(lines: list[str], nth: int, nothing_is_quoted: bool) -> bool:
    """Say whether all from this line on is a footer or an earlier mail."""
    if _RULE.match(line := lines[nth]):
        below = " ".join(takewhile(_is_in_footer, _filled_after(lines, nth)[:_SIGNATURE_LINES]))
        is_footer = _LIST_FOOTER.search(below) and not _FIRST_PERSON.search(below)
        return bool(is_footer) and not _underlines(lines, nth)
    is_attribution = nothing_is_quoted and _WHEN.match(line) and _WROTE.search(line)
    return _starts_headers(lines, nth) or bool(_END.match(line) or is_attribution)


def _is_in_footer(line: str) -> bool:
    return not (line.startswith(">") or _RULE.match(line) or _CLOSING.match(line))


def _underlines(lines: list[str], nth: int) -> bool:
    """Say whether a rule has at most a heading above it, and so stands over the mail's text."""
    return nth < _REACH and sum(len(line.split()) for line in lines[:nth]) <= 1


def _is_sentence(line: str) -> bool:
    """Say whether a line may say something, as a name, a title or an address does not."""
    words = line.split()
    letters = [word for each in words if (word := each.rstrip(".,!?")).isalpha()]
    n_small = sum(not word[0].isupper() for word in letters)
    if line.endswith((".", "!", "?", "\u3002", "\uff1f")) and n_small:
        return True
    is_unspaced = any(len(word) > 3 and word.upper() == word.lower() for word in letters)
    is_long = len(words) > _SIGNATURE_WORDS or n_small >= max(2, len(words) / 2)
    return is_long or is_unspaced or bool(re.match(r"P\.? ?S\b", line))


def _drop_attribution(kept: list[str]) -> None:
    """Remove "On Monday, Ann wrote:" from the end of the lines. It may be wrapped over two."""
    while kept and not kept[-1]:
        kept.pop()
    if kept and len(kept[-1]) <= _LONGEST_MARK and _WROTE.search(kept[-1]):
        last = kept.pop()
        if kept and not _WHEN.match(last) and _WHEN.match(kept[-1][:_LONGEST_MARK]):
            kept.pop()
    kept.append("")


def _without_closings(lines: list[str]) -> Iterator[str]:
    """Leave out each closing or "--" that only a name and an address follow, up to any rule."""
    before, is_signature = "", False
    for nth, line in enumerate(lines):
        is_signature &= not _RULE.match(line)
        # After a greeting or a colon, the text has only begun.
        if (line == "--" or _CLOSING.match(line)) and before[-1:] not in ",:":
            below = list(takewhile(lambda each: not _RULE.match(each), _filled_after(lines, nth)))
            is_signature |= len(below) <= _SIGNATURE_LINES and not any(map(_is_sentence, below))
        elif is_signature and _is_sentence(line):  # far below, past empty lines
            is_signature = False
        if not is_signature:
            before = line or before
            yield line
