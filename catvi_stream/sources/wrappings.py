"""Takes out of a field what its exporter wrapped it in: a publisher's notice, or Jira's stamp."""

import re
from collections.abc import Callable

from .options import Options

_ABSTRACT = re.compile(r"(?i)abstract([ _]note)?|ab|n2")  # as Scopus, Zotero and the tags have it
_PLACEHOLDER = re.compile(r"(?i)\W*(no abstract( is)?( available)?|abstract not available)\W*")
_NOTICE = re.compile(
    r"(?:Crown )?(?:Copyright:? )?(?:©|\([Cc]\)(?= (?:19|20)\d\d\b))|Copyright:? (?:19|20)\d\d\b"
    r"|\(PsycI(?:NFO|nfo) Database Record"
)
_LONGEST_NOTICE = 300  # characters
# Jira writes a comment as its date and time, its author and its text, with semicolons between.
_COMMENT = re.compile(r"(?i)[ck]omm?ent|log work")
_STAMP = re.compile(r"\d[^;\n]{4,20}[ T]\d\d?[:.]\d\d[^;\n]{0,16};[^;\n]{0,128};")


def unwrapper_of(field: str, is_repeated: bool, options: Options) -> Callable[[str], str] | None:
    """Return the function that gives a column's own text, if it needs one.

    Jira's comments are known by their name, or in any language by a name that `is_repeated`.
    """
    if _ABSTRACT.fullmatch(field) and not options.as_of_0_2:
        return _without_notice
    may_be_stamped = is_repeated or _COMMENT.match(field)
    return _without_stamp if may_be_stamped and not options.as_of_0_3 else None


def _without_stamp(comment: str) -> str:
    stamp = _STAMP.match(comment)
    return comment[stamp.end() :] if stamp else comment


def _without_notice(abstract: str) -> str:
    """Return an abstract without the copyright notice at its end, or nothing for a placeholder."""
    if _PLACEHOLDER.fullmatch(abstract):
        return ""
    for notice in _NOTICE.finditer(abstract, max(len(abstract) - _LONGEST_NOTICE, 0)):
        before = abstract[: notice.start()].rstrip()
        if before.endswith((".", "?", "!", ")", '"', "”")):  # else it marks a product's name
            return before
    return abstract
