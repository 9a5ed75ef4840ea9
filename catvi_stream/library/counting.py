"""Counts a selection's documents by theme: in the tree, over time, and by a field."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from scipy.special import xlogy

from ..errors import SettingError
from ..queries.breakdown import in_order
from ..queries.tables import Table
from ..themes.centroids import places_of
from ..themes.tree import FINE, GRAINS
from ..times import DAY, PERIODS, to_datetime
from .rows import Group
from .selection import Selection, text_of

_STRETCHES, _LEAST_STRETCH = 24, 50  # of a trend, at most; and the rows of one, at least
_LATEST = 4  # the last of so many equal parts of the rows is compared with the others
_LEAST_EVIDENCE = 7.0  # a log-likelihood ratio; chance gives it to about one theme in 5,000
_MOST_PERIODS = 400


def tree_of(selection: Selection, with_fine: bool = False) -> dict[str, Any]:
    """Return the themes with their counts, their "trend" and any "change", each under its broader.

    A change is the ratio of a theme's share since the place "latest" to its share before.
    """
    tree, leaves = selection.tree, list(selection.tree.paths)
    stretches, axis, starts, is_dated = _stretches(selection)
    table = _counted(selection, places_of(selection.rows.leaves, leaves), len(leaves), stretches)
    totals, places = table.sum(axis=0), {leaf: nth for nth, leaf in enumerate(leaves, 1)}

    def figures(rows: list[int]) -> dict[str, Any]:
        counts = table[rows].sum(axis=0)
        return {
            "count": round(float(counts.sum()), 1),
            "share": float(counts.sum() / max(totals.sum(), 1e-9)),
            "change": _change(counts, totals),
            "trend": (counts / np.maximum(totals, 1e-9)).round(4).tolist(),
        }

    themes = []
    for grain in range(FINE + (not with_fine), len(GRAINS)):
        view = selection.session.snapshot(GRAINS[grain])
        for id in tree.ids(grain):
            own = [leaf for leaf in tree.leaves[id] if leaf not in tree.hidden_leaves]
            about = {
                "id": id,
                "name": view.names[id],
                "keywords": list(view.descriptions[id].keywords),
                "grain": GRAINS[grain],
                "broader": tree.broader[id],
            }
            about |= {"hidden": not own, "locked": tree.is_locked(id)}
            about["narrower"] = len({tree.paths[leaf][grain - 1] for leaf in own}) * (grain > FINE)
            themes.append(about | figures([places[leaf] for leaf in own or tree.leaves[id]]))
    return {
        "themes": sorted(themes, key=lambda each: -each["count"]),
        "total": round(float(totals.sum())),
        "none": figures([0, *map(places.__getitem__, tree.hidden_leaves & places.keys())]),
        "axis": axis,
        "latest": starts[-math.ceil(len(starts) / _LATEST)],
        "dated": is_dated,
    }


def groups_of(selection: Selection) -> dict[str, Any]:
    """Return the "fields" that pick rows, and the "periods" and "dates" that the rows span."""
    rows, fields, periods = selection.rows, {}, []
    for name, (values, codes) in rows.groups.items():
        present = [values[code] for code in np.flatnonzero(np.bincount(codes)).tolist()]
        if 1 < len(present) <= len(codes) / 4:
            fields[name] = list(dict.fromkeys(map(text_of, sorted(present, key=in_order))))
    if len(times := rows.times[~np.isnan(rows.times)]):
        days = dict(zip(PERIODS, (1, 7, 30, 91, 365), strict=True))
        spans = {name: np.ptp(times) / DAY / length for name, length in days.items()}
        periods = [name for name, span in spans.items() if 0.9 <= span <= _MOST_PERIODS]
    return {"fields": fields, "periods": periods, "dates": _days_of(times)}


def compared(selection: Selection, by: str, grain: int) -> dict[str, Any]:
    """Return each theme's count for each value of a field, or in each period, with its "spans"."""
    is_period = by in PERIODS and by not in selection.rows.groups
    values, codes = _periods(selection, by) if is_period else selection.group(by)
    ids, view = selection.tree.ids(grain), selection.session.snapshot(GRAINS[grain])
    table = _counted(selection, places_of(selection.themes(grain), ids), len(ids), codes)
    columns = defaultdict[str, list[int]](list)
    present = np.flatnonzero(table.sum(axis=0)).tolist()
    for code in sorted(present, key=lambda code: in_order(values[code])):
        columns[text_of(values[code])].append(code)
    table = (
        np.array([table[:, own].sum(axis=1) for own in columns.values()]).reshape(-1, len(table)).T
    )
    rows = [
        {"id": id, "name": None if id is None else view.names[id], "counts": own.round(1).tolist()}
        for id, own in zip([None, *ids], table, strict=True)
        if own.any()
    ]
    rows.sort(key=lambda row: (row["id"] is None, -sum(row["counts"])))
    totals = table.sum(axis=0).round(1).tolist()
    found = {"by": by, "is_period": is_period, "values": [*columns], "totals": totals, "rows": rows}
    if is_period:
        found["spans"] = [
            _days_of(selection.rows.times[codes == own[0]]) for own in columns.values()
        ]
    return found


def counts_table(selection: Selection, by: str, grain: int) -> Table:
    """Return the counts of the whole tree, or those at one grain with a column for each value."""
    if by:
        found = compared(selection, by, grain)
        rows = ([row["id"], row["name"] or "(no theme)", *row["counts"]] for row in found["rows"])
        return Table(["theme", "name", *(each or "(none)" for each in found["values"])], rows)
    tree, columns = tree_of(selection, True), ["id", "grain", "name", "broader", "count", "share"]
    shown = sorted(tree["themes"], key=lambda each: -GRAINS.index(each["grain"]))
    listed = [
        *(each for each in shown if not each["hidden"]),
        tree["none"] | {"name": "(no theme)"},
    ]
    return Table(columns, ([each.get(name) for name in columns] for each in listed))


def _days_of(times: np.ndarray) -> list[str] | None:
    """Return the first and the last day of some times, or None if they are unknown."""
    ends = [to_datetime(each) for each in (times.min(), times.max())] if len(times) else []
    return [PERIODS["day"](each) for each in ends if each] or None


def _counted(selection: Selection, ranks: np.ndarray, size: int, codes: np.ndarray) -> np.ndarray:
    """Sum the selected rows' weights by their ranks, with -1 first, and by their codes."""
    width, marks = int(codes.max(initial=0)) + 1, selection.marks
    cells = (ranks[marks].astype(np.int64) + 1) * width + codes[marks]
    return np.bincount(cells, selection.rows.weights[marks], (size + 1) * width).reshape(-1, width)


def _stretches(selection: Selection) -> tuple[np.ndarray, list[float], list[float], bool]:
    """Cut the selected rows into stretches of about one size, by date if they all but have one.

    Returns each row's stretch, the middle and the start of each, and whether those are times.
    """
    rows, marks = selection.rows, selection.marks
    is_dated = bool(marks.any() and np.isnan(rows.times[marks]).mean() < 0.1)
    places = rows.times if is_dated else np.arange(len(marks), dtype=float)
    own = np.sort(places[marks & ~np.isnan(places)])
    if not len(own):
        return np.zeros(len(marks), int), [0], [0], False
    size = _LATEST * min(len(own) // _LEAST_STRETCH // _LATEST, _STRETCHES // _LATEST) or 1
    starts = np.unique(own[len(own) * np.arange(size) // size])
    ends = np.append(np.searchsorted(own, starts), len(own))
    middles = own[(ends[:-1] + ends[1:]) // 2]
    codes = np.searchsorted(starts, np.nan_to_num(places, nan=own[0]), side="right") - 1
    return np.maximum(codes, 0), middles.tolist(), starts.tolist(), is_dated


def _change(counts: np.ndarray, totals: np.ndarray) -> float | None:
    """Return the ratio of the latest share to the earlier one, if chance does not explain it."""
    n_latest = math.ceil(len(counts) / _LATEST)
    own, whole = (
        np.array([each[-n_latest:].sum(), each[:-n_latest].sum()]) for each in (counts, totals)
    )
    if not whole.all() or not own.any():
        return None
    evidence = xlogy(own, np.maximum(own, 1e-9) / whole * whole.sum() / own.sum()).sum()
    latest, earlier = np.maximum(own, 0.5) / whole
    return float(f"{latest / earlier:.3g}") if evidence >= _LEAST_EVIDENCE else None


def _periods(selection: Selection, period: str) -> Group:
    ticks, codes = np.unique(selection.rows.times // DAY, return_inverse=True)
    moments = (to_datetime(tick * DAY) for tick in ticks.tolist())
    labels = [None if each is None else PERIODS[period](each) for each in moments]
    places = {label: nth for nth, label in enumerate(dict.fromkeys(labels))}
    if len(places) > 2 * _MOST_PERIODS:
        raise SettingError(
            f"the documents span {len(places):,} {period}s: compare by a longer period"
        )
    return Group(list(places), np.array([places[each] for each in labels], int)[codes])
