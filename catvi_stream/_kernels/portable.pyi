from typing import TypeVar

import numpy as np

from .thread_pool import Job
from .vectors import Vectors

_Draws = TypeVar("_Draws", bound=tuple[np.ndarray, np.ndarray, np.ndarray])

BLOCK_SIZE: int

def aligned_table(n_rows: int, width: int, dtype: type) -> np.ndarray: ...

class FoldIn(Job[np.ndarray]):
    def __init__(
        self,
        text: tuple[np.ndarray, np.ndarray],
        model: tuple[np.ndarray, np.ndarray, np.ndarray],
        n_topics: int,
        thorough: bool,
    ) -> None: ...

class SumBlocks(Job[None]):
    def __init__(self, weights: np.ndarray, prior: np.ndarray, sums: np.ndarray) -> None: ...

class Sample(Job[_Draws]):
    def __init__(
        self,
        text: tuple[np.ndarray, np.ndarray],
        model: tuple[np.ndarray, np.ndarray, np.ndarray],
        start: np.ndarray | None,
        draws: _Draws,
        key: int,
        position: int,
        burn_in: int,
        patience: int,
    ) -> None: ...

class PosteriorMeans(Job[None]):
    def __init__(
        self,
        stored: tuple[np.ndarray, np.ndarray],
        rows: np.ndarray,
        base_line: tuple[float, float],
        taken: tuple[float, float],
        factors: tuple[np.ndarray, np.ndarray],
        weights: np.ndarray,
    ) -> None: ...

class Rescale(Job[np.ndarray]):
    def __init__(
        self,
        counts: np.ndarray,
        n_slots: int,
        word_totals: np.ndarray,
        scales: np.ndarray,
        least: float,
    ) -> None: ...

class DropColumns(Job[None]):
    def __init__(
        self, counts: np.ndarray, n_slots: int, word_totals: np.ndarray, dropped: np.ndarray
    ) -> None: ...

def sparse_rows(
    counts: np.ndarray, rows: np.ndarray, n_slots: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
def divergence_of_rows(counts: np.ndarray, prior: np.ndarray, scale: float) -> float: ...
def transfer(counts: np.ndarray, source: int, target: int, fractions: np.ndarray) -> float: ...
def reassign(
    rows: np.ndarray,
    labels: np.ndarray,
    target: int,
    amount: float,
    counts: np.ndarray,
    word_totals: np.ndarray,
    slot_totals: np.ndarray,
) -> None: ...
def keep_rows(kept: np.ndarray, table: np.ndarray) -> None: ...
def regroup(
    vectors: Vectors,
    labels: np.ndarray,
    fits: np.ndarray,
    rivals: np.ndarray,
    roots: np.ndarray,
    masses: np.ndarray,
    sizes: np.ndarray,
    floors: np.ndarray,
    fixed: np.ndarray,
    least_sizes: np.ndarray,
    full_size: int,
    learning: bool,
    cosines: np.ndarray,
    meaning_share: float,
    times: np.ndarray,
    bounds: np.ndarray,
    discount: float,
) -> None: ...
def inner_products(roots: np.ndarray, other_roots: np.ndarray) -> np.ndarray: ...
