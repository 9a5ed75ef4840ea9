"""Takes the quoted replies and the signature out of a mail's body.

Where a mark is in doubt the text stays, since the model sets aside the lines that keep recurring.
"""

import re
from itertools import dropwhile, takewhile

_LONGEST_MARK = 300  # characters; a longer line is the writer's own
_SIGNATURE_LINES, _SIGNATURE_WORDS = 8, 8  # at most, after a closing such as "Regards,"

_WROTE = re.compile(
    r"(?i)\b(wrote|writes|said|schrieb|a écrit|escribió|escreveu|ha scritto|schreef|skrev|kirjoitti"
    r"|napisał\S*|napsal\S*|написал\S*|пишет)\b.*:$|写道[:：]$|@.*:$"  # noqa: RUF001
)
_WHEN = re.compile(r"(On|Am|Le|El|Em|Il|Op|Den|In article) .*[\d@]")
_FROM = re.compile(r"\*?(From|Von|De|Da|Van|Från|Fra|Od|От) ?:")
_HEADER = re.compile(
    r"\*?(Sent|Reply-To|Date|To|Cc|Subject|Gesendet|Datum|An|Betreff|Envoyé|À|Objet|Enviado( el)?"
    r"|Para|Asunto|Inviato|Verzonden|Skickat|Sendt|Отправлено) ?:"
)
_FORWARD = re.compile(r"(?i)-{2,} ?(forwarded|weitergeleitete|message transféré)|begin forwarded")
_END = re.compile(
    r"(?i)-{2,} ?(original|ursprüngliche|message d'origine|mensaje original|next part)"
    r"|-----BEGIN PGP SIGNATURE|(sent from my|get outlook for|von meinem|envoyé de mon) .{0,30}$"
)
_RULE = re.compile(r"[\W_]{20,}$")
_LIST_FOOTER = re.compile(r"(?i)mailing list|unsubscribe|confidential|listserv|abmelden|désabonner")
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
    written = body.splitlines()
    lines = [line.strip() for line in written]
    start = next((n for n in range(len(lines)) if _starts_forward(lines, n, is_forward)), None)
    if start is None:
        return _of_one_mail(written)
    inner = written[start + 1 :]
    if next(filter(None, lines[start + 1 :]), "").startswith(">"):  # as Apple Mail forwards
        inner = [re.sub(r"^> ?", "", line) for line in inner]
    inner = list(dropwhile(lambda line: _is_of_header(line.strip()), inner))
    return "\n\n".join(filter(None, map(_of_one_mail, (written[:start], inner))))


def has_forward_mark(text: str) -> bool:
    """Say whether a text, which may be HTML, has the words that announce a forwarded mail."""
    return bool(_FORWARD.search(text))


def _starts_forward(lines: list[str], nth: int, is_forward: bool) -> bool:
    line = lines[nth][:_LONGEST_MARK]
    return bool(_FORWARD.match(line.lstrip("> ")) and (is_forward or line[:1] != ">")) or (
        is_forward and _starts_headers(lines, nth)
    )


def _starts_headers(lines: list[str], nth: int) -> bool:
    return bool(_FROM.match(lines[nth])) and any(map(_HEADER.match, lines[nth + 1 : nth + 4]))


def _is_of_header(line: str) -> bool:
    return not line or bool(_FROM.match(line) or _HEADER.match(line))


def _of_one_mail(written: list[str]) -> str:
    lines, kept = [line.strip() for line in written], list[str]()
    last_quoted = max((nth for nth, line in enumerate(lines) if line[:1] == ">"), default=-1)
    is_forward = False  # in the headers of a forwarded mail
    for nth, line in enumerate(lines):
        if line.startswith(">"):
            _drop_attribution(kept)
        elif not line or len(line) > _LONGEST_MARK:
            kept.append(line)
        elif _FORWARD.match(line):
            is_forward = True
        elif not (is_forward and _is_of_header(line)):
            if written[nth] == "-- " or _ends_own_words(lines, nth, nth > last_quoted):
                break
            kept.append(line)
            is_forward = False
    while kept and (not kept[-1] or _RULE.match(kept[-1])):
        kept.pop()
    return "\n".join(_without_closing(kept)).strip()


def _ends_own_words(lines: list[str], nth: int, nothing_is_quoted: bool) -> bool:
    """Say whether all from this line on is a signature, a footer or an earlier mail."""
    line, following = lines[nth], lines[nth + 1 : nth + 4]
    if line == "--":  # a signature's mark that has lost its space, or the writer's own dash
        rest = list(filter(None, lines[nth + 1 : nth + 4 * _SIGNATURE_LINES]))
        own = list(
            takewhile(lambda each: each[0] != ">" and not _WROTE.search(each[:_LONGEST_MARK]), rest)
        )
        is_footer = any(map(_LIST_FOOTER.search, own[:2])) or "Google Groups" in "".join(own[:2])
        return is_footer or (len(own) <= _SIGNATURE_LINES and not any(map(_is_sentence, own)))
    if _RULE.match(line):
        return any(_FROM.match(each) or _LIST_FOOTER.search(each) for each in following)
    is_attribution = nothing_is_quoted and _WHEN.match(line) and _WROTE.search(line)
    return _starts_headers(lines, nth) or bool(_END.match(line) or is_attribution)


def _is_sentence(line: str) -> bool:
    """Say whether a line says something, as a name, a title or an address does not."""
    words = line.split()
    n_small = sum(word.rstrip(".,!?").isalpha() and not word[0].isupper() for word in words)
    is_ended = line.endswith((".", "!", "?", "\u3002", "\uff1f"))
    return len(words) > _SIGNATURE_WORDS or n_small >= max(2 - is_ended, len(words) / 2)


def _drop_attribution(kept: list[str]) -> None:
    """Remove "On Monday, Ann wrote:" from the end of the lines. It may be wrapped over two."""
    while kept and not kept[-1]:
        kept.pop()
    if kept and len(kept[-1]) <= _LONGEST_MARK and _WROTE.search(kept[-1]):
        last = kept.pop()
        if kept and not _WHEN.match(last) and _WHEN.match(kept[-1][:_LONGEST_MARK]):
            kept.pop()
    kept.append("")


def _without_closing(lines: list[str]) -> list[str]:
    """Cut the lines at a closing that only a name and an address follow."""
    filled = [nth for nth, line in enumerate(lines) if line]
    for nth in reversed(filled[1:][-_SIGNATURE_LINES - 1 :]):
        if _CLOSING.match(lines[nth]):
            return lines[:nth]
        if _is_sentence(lines[nth]):
            break
    return lines
