"""Compares the themes with a person's coding, and draws a sample for that person to code."""

import heapq
import random
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import InputError
from ..sources.records import RecordBatch
from .intervals import wilson


def drawn(batches: Iterable[RecordBatch], n: int, seed: int) -> list[dict[str, Any]]:
    """Return a simple random sample of records, in random order, holding no more than those."""
    chance = random.Random(seed)
    records = (batch[nth] for batch in batches for nth in range(len(batch)))
    return [
        {"id": id_, "text": text if isinstance(text, str) else " ".join(text), "coded": None}
        | (kept or {})
        for text, id_, _, kept in heapq.nsmallest(n, records, key=lambda _: chance.random())
    ]


def agreement(
    pairs: Counter[tuple[str, int | None]], names: Mapping[int, str], field: str
) -> dict[str, Any]:
    """Return precision and recall by theme, given how many records have each label and theme.

    A theme stands for the label that is its name or its id, or else for its commonest label.
    """
    from sklearn.metrics import adjusted_mutual_info_score, cohen_kappa_score

    if not pairs:
        raise InputError(f"no record has a value in the field {field!r}")
    coded, given = Counter[str](), Counter[int | None]()
    for (label, theme), count in pairs.items():
        coded[label] += count
        given[theme] += count
    stands_for, rows = dict[int | None, str](), []
    for theme, name in names.items():
        named = next(
            (label for label in coded if label.casefold() in (name.casefold(), str(theme))), None
        )
        if named is None and not given[theme]:
            continue
        label = stands_for[theme] = named or max(
            sorted(coded), key=lambda label: pairs[label, theme]
        )
        right = pairs[label, theme]
        rows.append(
            {
                "theme": theme,
                "name": name,
                "label": label,
                "matched_by": "majority" if named is None else "name",
                "given": given[theme],
                "coded": coded[label],
                "precision": right / given[theme] if given[theme] else None,
                "recall": right / coded[label],
                "f1": 2 * right / (given[theme] + coded[label]),
                "precision_interval": wilson(right / max(given[theme], 1), given[theme]),
                "recall_interval": wilson(right / coded[label], coded[label]),
            }
        )
    labels, themes = zip(*pairs.elements(), strict=True)
    guesses = [stands_for.get(theme, "") for theme in themes]
    return {
        "coded": len(labels),
        "accuracy": sum(a == b for a, b in zip(labels, guesses, strict=True)) / len(labels),
        "kappa": float(cohen_kappa_score(labels, guesses))
        if len({*labels, *guesses}) > 1
        else None,
        "ami": float(adjusted_mutual_info_score(labels, list(map(str, themes)))),
        "by_theme": rows,
    }
