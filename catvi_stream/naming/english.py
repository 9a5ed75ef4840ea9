"""What English words say of themselves, in any corpus. Other languages rely on the counts alone."""

import re

# Seldom a subject, however unevenly they are spread.
VAGUE = frozenset(
    """
    according include includes included including following followed given called known
    due near amid like able first second third last next previous recent
    today tonight yesterday tomorrow day days week weeks month months year years
    four five six seven eight nine ten eleven twelve dozen dozens hundred hundreds thousand
    thousands million millions billion billions people person thing things way ways lot lots
    paper papers article result results study studies show shows shown showed present presents
    presented propose proposes proposed consider considered obtain obtained prove proves proved
    provide provides introduce introduced discuss discussed describe described approach
    wrote writes written announce announces announced reports reported reportedly
    want wants know think see seen try tries tried trying need needs please pls plz asap anymore
    various certain different possible
    """.split()  # noqa: SIM905
)
# Nothing by themselves, but at home in a phrase: "went wrong", "new version".
LIGHT = frozenset(
    """
    go goes going went gone come comes came take takes took give gives gave keep keeps
    new old based well non pre time won cant dont wont doesnt didnt im ive
    past soon early late later former hour hours number
    """.split()  # noqa: SIM905
)
# Function words that may stand inside a heading, and those that may end one.
PARTICLES = frozenset(("up", "out", "off", "down", "back"))
_PREPOSITIONS = frozenset(("of", "for", "to", "in", "on", "at", "with", "from", "by"))
_NEGATIONS = frozenset(("not", "won't", "can't", "isn't", "doesn't"))
LINKS = PARTICLES | _PREPOSITIONS | _NEGATIONS | {"a", "an", "the", "my", "your", "and"}

_ADVERB = re.compile(r"[a-z]{3,}[^abip]ly")  # but not "supply" or "family"
_NUMERAL = re.compile(r"i{2,3}|iv|vi{1,3}")
_PARTICIPLE = re.compile(r"[a-z]{2,}[^e]ed")


def fitness(text: str) -> float:
    """Return 1, or less for a term whose last word is, by its ending, no noun."""
    last = text.rpartition(" ")[2]
    return 0.2 if _ADVERB.fullmatch(last) else 0.6 if _PARTICIPLE.fullmatch(last) else 1.0


def fitness_of_heading(text: str, n_words: int) -> float:
    """Return about 1 for a phrase in lower case that reads as a heading, and less for others.

    `n_words` counts those of its tokens that are not function words.
    """
    tokens = text.split()
    if _NUMERAL.fullmatch(tokens[0]):
        return 0.05  # the end of "World War II"
    if len(tokens) == 1:
        plural = 1.15 if text.endswith("s") else 1
        return 0.75 * plural * fitness(text) * (0.6 if len(text) < 3 else 1)
    if _PARTICIPLE.fullmatch(tokens[0]) and tokens[1] in _PREPOSITIONS:
        return 0.3  # "caused by the storm"
    if n_words == 1:
        return 1.3  # "top up" is a better name than "top"
    return 0.93 ** (len(tokens) - n_words) * max(fitness(text), 0.9 * text.endswith("ed"))


def leads(word: str, following: str) -> bool:
    """Say whether a function word is part of the sense of the word that follows it."""
    return word in _NEGATIONS or (word == "how" and following in ("long", "old", "far", "often"))
