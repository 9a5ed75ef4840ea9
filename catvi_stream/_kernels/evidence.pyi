import numpy as np

def group_by_slot(
    offsets: np.ndarray,
    words: np.ndarray,
    labels: np.ndarray,
    starts: np.ndarray,
    bags: np.ndarray,
) -> None: ...
def main_words(
    words: np.ndarray, least_share: float, tally: np.ndarray
) -> tuple[np.ndarray, np.ndarray]: ...
def bisect(
    documents: np.ndarray,
    words: np.ndarray,
    held_out: np.ndarray,
    sides: np.ndarray,
    tally: np.ndarray,
    rounds: int,
) -> None: ...
def separation(
    documents: np.ndarray,
    words: np.ndarray,
    scored: np.ndarray,
    sides: np.ndarray,
    tally: np.ndarray,
) -> tuple[float, float]: ...
