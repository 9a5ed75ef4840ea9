"""The rules by which a store turns texts into words. They are fixed when it is made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from ..errors import SettingError, check_number
from .languages import language_codes, segmenter, stemmer
from .stop_list import read_stop_words

FIRST_VERSION = 1  # the rules of release 0.2.0
SECOND_VERSION = 2  # those of 0.3.0, which mends no text and knows no lines
CURRENT_VERSION = 3
_SHORTEST_PASSAGE = 10  # words


@dataclass(frozen=True)
class TextRules:
    """Everything that decides a text's words. It is small, hashable and can be sent to workers."""

    languages: tuple[str, ...] = ("en",)  # codes
    stop_words: tuple[str, ...] = ()  # the user's own, sorted
    split: int | None = None  # the words in a passage, if long documents are cut
    keep_repeats: bool = False
    version: int = CURRENT_VERSION
    needs_lines: bool = True  # not once a store is known to have no boilerplate; it saves time
    is_embedded: bool = field(default=False, compare=False)  # then whole texts are needed too

    SETTINGS = "language", "stop_words", "split", "keep_repeats"

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        """Build rules from those of a user's settings that concern text, or say which is wrong."""
        split, keep_repeats = given.get("split"), given.get("keep_repeats", False)
        if not isinstance(keep_repeats, bool):
            raise SettingError(f"keep_repeats must be True or False; got {keep_repeats!r}")
        return cls(
            language_codes(given.get("language", "en")),
            read_stop_words(given.get("stop_words")),
            None if split is None else check_number("split", split, int, _SHORTEST_PASSAGE, 1e6),
            keep_repeats,
        )

    @property
    def has_lines(self) -> bool:
        """Whether tokens come with the places where lines start, to find boilerplate by."""
        return self.version > SECOND_VERSION and self.needs_lines and not self.keep_repeats

    @property
    def settings(self) -> dict[str, Any]:
        """The rules as the settings that a user would give, in plain JSON types."""
        return {
            "language": ",".join(self.languages),
            "stop_words": list(self.stop_words),
            "split": self.split,
            "keep_repeats": self.keep_repeats,
        }

    def require_libraries(self) -> None:
        """Raise an error that names the extra to install, if a language needs a missing one."""
        for code in self.languages:
            segmenter(code)
            stemmer(code)
