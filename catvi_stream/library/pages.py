"""Lists a selection's documents, a page at a time, with the words that matter marked."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, Literal

import numpy as np

from ..queries.tables import Table
from ..text.analysis import analyse
from ..themes.centroids import Centroids
from ..themes.tree import BROAD, FINE, GRAINS, USUAL
from ..times import to_datetime
from .rows import with_text
from .selection import Selection, stems_in

Order = Literal["typical", "newest", "unsure", "doubtful"]

_MOST_COMPARED = 20_000  # rows, among which a theme's doubtful ones are looked for
_FIRST_WORDS = 8
_AT_ONCE = 1_024  # rows of a table
_UNSPACED = "\u0e00"  # from here on, scripts may have no space between words
_MOST_CHARACTERS = 200_000  # of one text on a page


def page_of(
    selection: Selection,
    members: np.ndarray,
    order: Order,
    offset: int,
    limit: int,
    theme: int | None,
) -> dict[str, Any]:
    """Return the "total" of the selected members that have a text, and some of those "documents".

    The words of the search are marked, or else the keywords of the `theme`.
    """
    places = np.flatnonzero(members & selection.marks & selection.rows.has_text)
    if order == "doubtful":
        places = _doubtful(selection, members)
    chosen = ordered(selection, places, order, offset + limit)[offset:]
    return {"total": len(places), "documents": described(selection, chosen, theme)}


def ordered(selection: Selection, places: np.ndarray, order: Order, most: int) -> np.ndarray:
    """Return the first so many of some rows. Those that tie are in the order of reading."""
    rows = selection.rows
    if order == "doubtful":
        return places[:most]
    if order == "newest":
        places, keys = places[::-1], -np.nan_to_num(rows.times[places[::-1]], nan=-np.inf)
    else:
        keys = -rows.fits[places] if order == "typical" else rows.confidences[places]
    if most < len(places):
        near = keys <= np.partition(keys, most)[most]
        places, keys = places[near], keys[near]
    return places[np.argsort(keys, kind="stable")[:most]]


def described(selection: Selection, places: np.ndarray, theme: int | None) -> list[dict[str, Any]]:
    """Return some rows as plain data. A text's "parts" are by turns unmarked and marked.

    Where texts are split, "start" is about where in the text the row's "passage" begins.
    """
    rows, shown = selection.rows, selection.library.shown(places.tolist())
    stems = set(selection.stems or _telling_stems(selection, theme))
    texts = [each.text[:_MOST_CHARACTERS] for each in shown]
    pattern, constant = _pattern(selection, texts, stems), _constant_fields(selection)
    paths = zip(*(selection.themes(grain, places).tolist() for grain in range(3)), strict=True)
    documents = []
    for place, each, text, path in zip(places.tolist(), shown, texts, paths, strict=True):
        time, has_theme = to_datetime(rows.times.item(place)), path[USUAL] >= 0
        fields = {k: v for k, v in each.fields.items() if k not in constant and v != each.text}
        documents.append(
            {
                "key": rows.keys.item(place),
                "id": _plain(each.id),
                "text": text,
                "parts": pattern.split(text),
                "passage": each.passage,
                "start": _start_of(each.passage, text) if each.passage else 0,
                "time": time and time.isoformat(),
                "theme": path[USUAL] if has_theme else None,
                "path": list(path) * has_theme,
                "confidence": round(rows.confidences.item(place), 3) if has_theme else None,
                "fit": round(rows.fits.item(place), 3),
                "fields": {
                    k: v for k, own in fields.items() if (v := _plain(own)) not in (None, "")
                },
            }
        )
    return documents


def coded_table(selection: Selection) -> Table:
    """Return the selected documents with their own fields, and then their themes."""
    places = np.flatnonzero(selection.marks & selection.rows.has_text)
    names = [selection.session.snapshot(grain).names for grain in GRAINS]
    added = "theme", "theme_name", "confidence", "broad_theme_name", "fine_theme_name"

    def heading(field: str) -> str:
        return f"source_{field}" if field in added else field

    def rows() -> Iterator[dict[str, Any]]:
        for some in np.split(places, range(_AT_ONCE, len(places), _AT_ONCE)):
            paths = zip(
                *(selection.themes(grain, some).tolist() for grain in range(3)), strict=True
            )
            shown, sure = selection.library.shown(some.tolist()), selection.rows.confidences[some]
            for each, path, confidence in zip(shown, paths, sure.tolist(), strict=True):
                own = {heading(k): v for k, v in with_text(each.fields, each.text).items()}
                own |= {} if each.passage is None else {"passage": each.passage}
                usual, broad, fine = (
                    names[grain].get(path[grain]) for grain in (USUAL, BROAD, FINE)
                )
                found = path[USUAL], usual, round(confidence, 4), broad, fine
                yield own | dict(zip(added, found, strict=True)) if usual else own

    return Table.of(rows(), list(map(heading, selection.library.columns)), last=added)


def _doubtful(selection: Selection, members: np.ndarray) -> np.ndarray:
    """Return by turns the members least like the others, and the other rows most like them."""
    session, places = selection.session, np.flatnonzero(selection.marks & selection.rows.has_text)
    places = places[:: math.ceil(len(places) / _MOST_COMPARED) or 1]
    if not members[places].any():
        return places[:0]
    encoded, state = selection.library.encoded(session, places), session.themes.state
    points, labels = state.space.points_of(encoded), members[places].astype(np.int32) - 1
    fits = Centroids.of(points, labels, state.n_words, 1).classify(points)[1].best
    lessons = (each for own in state.corrections.values() for each in (*own.examples, *own.against))
    is_open = ~np.isin(encoded.digests, np.array([each.digest for each in lessons], np.uint64))
    order = np.argsort(fits, kind="stable")
    order = order[is_open[order] & (fits[order] > 0)]
    inside, outside = places[order[labels[order] == 0]], places[order[labels[order] < 0]][::-1]
    size = min(len(inside), len(outside))
    return np.column_stack([outside[:size], inside[:size]]).ravel() if size else inside


def _start_of(passage: str, text: str) -> int:
    """Find a passage by its first words, since its opening has been tidied."""
    words = re.findall(r"\w+", passage)[:_FIRST_WORDS]
    found = re.search(r"\W+".join(words), text)
    return found.start() if found else 0


def _telling_stems(selection: Selection, theme: int | None) -> list[str]:
    if theme is None:
        return []
    view = selection.session.snapshot(GRAINS[selection.tree.grains[theme]])
    return stems_in(selection.session, " ".join(view.descriptions[theme].keywords[:4]))


def _pattern(selection: Selection, texts: Sequence[str], stems: set[str]) -> re.Pattern[str]:
    """Return what matches the words in some texts that have these stems, as its one group."""
    tokens = analyse(texts if stems else [], selection.session.rules)
    pairs = zip(tokens.spellings(), tokens.stems(), strict=True)
    words = sorted({word for word, stem in pairs if stem in stems}, key=len, reverse=True)
    ways = (
        re.escape(word) if word >= _UNSPACED else rf"\b{re.escape(word)}(?:['\u2019]\w+|\b)"
        for word in words
    )
    return re.compile(f"({'|'.join(ways) or '(?!)'})", re.IGNORECASE)


def _constant_fields(selection: Selection) -> set[str]:
    groups = selection.rows.groups.items()
    return {name for name, (values, codes) in groups if len(values) == 2 and codes.all()}


def _plain(value: Any) -> Any:
    """Return a field's value as JSON can hold it."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, date):
        return value.isoformat()
    is_exact = (
        value is None or isinstance(value, str) or (isinstance(value, int) and abs(value) < 2**53)
    )
    return value if is_exact else str(value)
