"""Picks keywords, makes a name of the best few, and judges whether an old name still fits."""

import re
import unicodedata
from collections import Counter
from collections.abc import Container, Iterable, Sequence
from functools import lru_cache
from itertools import chain, count, product, starmap

from .groups import Ranking
from .terms import Candidate, Term

Title = tuple[Term, ...]  # a name, as its terms
Key = frozenset[str]

_MAX_CHARACTERS = 44
_LEAST_SCORES = 0, 0.04, 0.12  # of each of a name's terms, as a share of the first one's
_MAX_KEYWORDS_WITH_A_WORD = 2
_PHRASE_FOR_WORD = 0.5  # a phrase with this share of its word's score takes its place in a name
_LEAST_ROOT, _LONG_ROOT = 4, 6  # letters
_FIT = 0.7  # of the summed scores of the best words, which as many words of a name must keep
_LAPSED = 0.3  # of the lowest of those scores; a term whose words are all lower has lapsed
_TENURE = 1.6  # what a term's score is multiplied by, if it is in the name that is being replaced
_NOT_LETTERS = re.compile(r"[^\w ]")
_IDEOGRAPH = re.compile("[\u3400-\u9fff]")


@lru_cache(maxsize=1_024)
def spelled(title: Title) -> str:
    """Join the terms, and start with a capital unless that would spoil "iPhone" or "p-adic"."""
    text = ", ".join(term.text for term in title)
    is_plain = text.partition(" ")[0].islower() and "-" not in text[:3]
    return text[0].title() + text[1:] if is_plain else text


@lru_cache(maxsize=1_024)
def key_of(name: str) -> Key:
    """Return what two names share if they differ only in capitals or in their terms' order."""
    return frozenset(name.strip().casefold().split(", "))


def numbered(name: str, taken: Container[Key]) -> str:
    """Return the name, with a number after it if it is taken."""
    options = (name if nth == 1 else f"{name} ({nth})" for nth in count(1))
    return next(option for option in options if key_of(option) not in taken)


def pick(candidates: Iterable[Candidate], most: int) -> list[Candidate]:
    """Return the first candidates, up to `most`, that each add something to the earlier ones."""
    chosen: list[Candidate] = []
    uses: Counter[int] = Counter()
    for candidate in candidates:
        earlier = [uses[word] for word in candidate.term.words]
        if min(earlier) or max(earlier) >= _MAX_KEYWORDS_WITH_A_WORD:
            continue
        if not any(_echoes(candidate.term, each.term) for each in chosen):
            chosen.append(candidate)
            uses.update(candidate.term.words)
            if len(chosen) == most:
                break
    return chosen


def make_title(keywords: Sequence[Candidate], taken: Container[Key], former: Title) -> Title:
    """Take the best few keywords that make a short name. If that is taken, try weaker ones.

    The group's `former` name stays if it is still made of keywords and starts with the best one.
    Otherwise its terms are favoured, so that it changes no more than it must.
    """
    held = {term.words: term for term in former}
    is_sound = bool(former) and held.keys() <= {term.words for term, _ in keywords}
    leads_alike = is_sound and not set(former[0].words).isdisjoint(keywords[0].term.words)
    keywords = [
        Candidate(held[term.words], score * _TENURE)
        if term.words in held
        else Candidate(term, score)
        for term, score in keywords
    ]
    keywords.sort(key=lambda keyword: -keyword.score)
    chosen: list[Term] = []
    for term, score in keywords:
        if len(chosen) == len(_LEAST_SCORES):
            break
        if not any(share_a_root(term, other) for other in chosen):
            is_weak = score < _LEAST_SCORES[len(chosen)] * keywords[0].score
            if chosen and (is_weak or len(spelled((*chosen, term))) > _MAX_CHARACTERS):
                break
            longer = (each for each, worth in keywords if worth >= _PHRASE_FOR_WORD * score)
            chosen.append(next((each for each in longer if _extends(each, term, chosen)), term))
    if leads_alike or (is_sound and set(chosen) <= set(former)):
        chosen = list(former)
    kept = chosen[: len(_LEAST_SCORES) - 1]
    spares = (term for term, _ in keywords if not any(share_a_root(term, each) for each in chosen))
    options = chain([tuple(chosen)], ((*kept, term) for term in spares))
    return next((title for title in options if key_of(spelled(title)) not in taken), tuple(chosen))


def still_fits(title: Title, ranking: Ranking) -> bool:
    """Say whether a name tells nearly as much as the group's best words, and no term has lapsed."""
    if not len(ranking.words):
        return True
    scores = dict(zip(ranking.words.tolist(), ranking.scores.tolist(), strict=True))
    own = [[scores.get(word, 0.0) for word in term.words] for term in title]
    best = ranking.scores[: sum(map(len, own))]
    return bool(
        sum(map(sum, own)) >= _FIT * best.sum() and min(map(max, own)) >= _LAPSED * best[-1]
    )


def _extends(phrase: Term, word: Term, others: Sequence[Term]) -> bool:
    """Say whether a phrase holds a word, and can stand for it in a name beside the others."""
    return (
        set(word.words) < set(phrase.words)
        and word.text.islower()  # a proper name says enough
        and not any(share_a_root(phrase, other) for other in others)
        and len(spelled((*others, phrase))) <= _MAX_CHARACTERS
    )


def _echoes(term: Term, earlier: Term) -> bool:
    """Say whether a term is the rest of an earlier phrase, or an earlier word in another form.

    A pair may share a word with another pair, or with a word: "deep learning", "machine learning".
    """
    if len(term.words) == 2 and len(earlier.words) <= 2:
        is_chained = term.words[0] == earlier.words[-1] or term.words[1] == earlier.words[0]
        return is_chained and len(earlier.words) == 2
    return share_a_root(term, earlier)


def share_a_root(term: Term, other: Term) -> bool:
    """Say whether two terms have one word, or nearly, as "Ukraine" and "Ukrainian army" do."""
    if not set(term.words).isdisjoint(other.words):
        return True
    (pieces, ends), (others, other_ends) = _pieces(term.text), _pieces(other.text)
    return not ends.isdisjoint(other_ends) and any(starmap(_are_akin, product(pieces, others)))


def _are_akin(word: str, other: str) -> bool:
    """Say whether two words differ only in an ending, or one is the start or end of the other."""
    short, long = sorted((word, other), key=len)
    if len(short) < _LEAST_ROOT:
        return bool(_IDEOGRAPH.match(short)) and (long.startswith(short) or long.endswith(short))
    root = short[: max(min(len(short) - 1, _LONG_ROOT), _LEAST_ROOT)]
    return long.startswith(root) or long.endswith(short)


@lru_cache(maxsize=1_024)
def _pieces(text: str) -> tuple[list[str], set[str]]:
    """Return a term's words without capitals, accents or hyphens, and their starts and ends."""
    pieces = _NOT_LETTERS.sub("", unicodedata.normalize("NFD", text.lower())).split()
    size = 1 if _IDEOGRAPH.search(text) else _LEAST_ROOT
    return pieces, {end for piece in pieces for end in (piece[:size], piece[-size:])}
