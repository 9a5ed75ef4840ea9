import numpy as np

BLOCK_SIZE: int

def aligned_table(n_rows: int, width: int, dtype: type) -> np.ndarray: ...
def fold_in(
    offsets: np.ndarray,
    words: np.ndarray,
    repeats: np.ndarray,
    weights: np.ndarray,
    prior: np.ndarray,
    counts: np.ndarray,
    sweeps: int,
) -> None: ...
def sum_blocks(weights: np.ndarray, prior: np.ndarray, block_sums: np.ndarray) -> None: ...
def sample(
    offsets: np.ndarray,
    words: np.ndarray,
    weights: np.ndarray,
    block_sums: np.ndarray,
    prior: np.ndarray,
    labels: np.ndarray,
    samples: np.ndarray,
    predictive: np.ndarray,
    key: int,
    position: int,
    burn_in: int,
    patience: int,
    resume: bool,
) -> None: ...
def posterior_means(
    counts: np.ndarray,
    rows: np.ndarray,
    base: np.ndarray,
    discounts: np.ndarray,
    count_factor: np.ndarray,
    base_factor: np.ndarray,
    weights: np.ndarray,
) -> None: ...
def add_samples(
    rows: np.ndarray,
    words: np.ndarray,
    samples: np.ndarray,
    amount: float,
    counts: np.ndarray,
    word_totals: np.ndarray,
    slot_totals: np.ndarray,
) -> None: ...
def add_labels(
    rows: np.ndarray, labels: np.ndarray, amount: float, counts: np.ndarray, word_totals: np.ndarray
) -> None: ...
def reassign(
    rows: np.ndarray,
    labels: np.ndarray,
    target: int,
    amount: float,
    counts: np.ndarray,
    word_totals: np.ndarray,
    slot_totals: np.ndarray,
) -> None: ...
def keep_columns(kept: np.ndarray, n_rows: int, width: int, table: np.ndarray) -> None: ...
def keep_rows(kept: np.ndarray, table: np.ndarray) -> None: ...
def expected_tables(offsets: np.ndarray, samples: np.ndarray, prior: np.ndarray) -> np.ndarray: ...
