"""Makes a text ready to be cut into words: one spelling, and nothing but its prose."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from .._kernels.formulas import without_formulas
from .._kernels.prefilter import CueFinder, lowered
from .._kernels.tokenizer import STAND_INS
from . import markup, symbols
from .first_cleaning import first_cleaned
from .languages import segmenter
from .mending import decoded_once, without_escapes
from .rules import FIRST_VERSION, SECOND_VERSION, TextRules
from .scripts import Step, last_steps, normalised, with_turkish_capitals

_RESERVED = "".join(STAND_INS.values()) + symbols.MARK
_ASCII = "".join(map(chr, range(128)))
_ACRONYMS = "US[^a-zA-Z]", r"U\.S", "IT[^a-zA-Z]", "WHO"

# Most texts need few steps. So each step is listed with cues, one of which a text must have for
# the step to matter, and one quick scan finds them all. A cue is a pattern of single characters.
_STEPS: tuple[tuple[Step, tuple[str, ...]], ...] = (
    (partial(re.compile(f"[{_RESERVED}]").sub, " "), (f"[{_RESERVED}]",)),
    (symbols.with_lines_joined, (r"[- \t][\r\n]",)),
    (symbols.with_acronyms_marked, _ACRONYMS),
    (lowered, ()),  # always
    (markup.without_full_links, (":/", r"[wW][wW]\.")),
    (markup.without_addresses, ("@",)),
    (markup.without_bare_links, (r"\.[a-zA-Z][a-zA-Z]",)),
    (without_formulas, (r"\$",)),
    (markup.without_commands, (r"\\",)),
    (symbols.with_dots, (r"[^eEiI]\.[a-zA-Z]", r"\.[a-dfh-zA-DFH-Z]")),  # not "e.g."
    (symbols.with_pluses, (r"\+\+",)),
    (symbols.with_sharps, ("[a-zA-Z]#",)),
    (symbols.with_ands, ("&",)),
    (symbols.with_numbers, (r"[a-zA-Z]-\d",)),
    (symbols.with_plans, (r"\d\d\(",)),
    (symbols.with_acronyms_restored, _ACRONYMS),
)
_MARKUP_CUES = "<[a-zA-Z/!]", "[&\x1b]"
_ESCAPE_CUES = r"\\[nrtxu]", r"<U\+", "_x00"


def _places_of(cue: str) -> list[str]:
    """Return the ASCII characters that may stand at each place of a cue."""
    return ["".join(re.findall(place, _ASCII)) for place in re.findall(r"\[.*?\]|\\?.", cue)]


_CUES = sorted({cue for _, cues in _STEPS for cue in cues}.union(_MARKUP_CUES, _ESCAPE_CUES))
_FINDER = CueFinder(list(map(_places_of, _CUES)))
_BITS = dict(zip(_CUES, _FINDER.bits, strict=True))
_MARKUP = sum(map(_BITS.__getitem__, _MARKUP_CUES))
_ESCAPES = sum(map(_BITS.__getitem__, _ESCAPE_CUES))


def cleaner(rules: TextRules) -> Callable[[Sequence[str]], list[str]]:
    """Return the function that cleans a list of texts under these rules."""
    languages = rules.languages
    if rules.version == FIRST_VERSION:
        segment = segmenter(languages[0]) or str
        return lambda texts: [segment(first_cleaned(text)) for text in texts]
    is_english, last = "en" in languages, last_steps(languages)
    mends = rules.version > SECOND_VERSION

    def cleaned(text: str, found: int) -> str:
        if mends and found & _ESCAPES and (mended := without_escapes(text)) is not text:
            text, found = mended, _FINDER.find(mended)
        if found & _MARKUP:
            text = markup.without_markup(text)
            if "&" in text and ";" in text:  # feeds often escape their text twice
                text = markup.without_markup(text)
        is_ascii = text.isascii()
        if not is_ascii:
            text = normalised(decoded_once(text) if mends else text)
        if found & _MARKUP or not is_ascii:
            found = _FINDER.find(text)
        for step in _steps_for(found, is_english):
            text = step(text)
        for step in () if is_ascii else last:
            text = step(text)
        return text

    def all_cleaned(texts: Sequence[str]) -> list[str]:
        if "tr" in languages:
            texts = [with_turkish_capitals(text, surely=len(languages) == 1) for text in texts]
        return _FINDER.lower_or_call(texts, cleaned)

    return all_cleaned


@lru_cache(maxsize=1_024)
def _steps_for(found: int, is_english: bool) -> list[Step]:
    """Return the steps for a text in which the finder has `found` these cues."""
    return [
        step
        for step, cues in _STEPS
        if (not cues or any(found & _BITS[cue] for cue in cues))
        and (is_english or step is not symbols.with_acronyms_marked)
    ]
