import numpy as np

def separation(
    documents: np.ndarray,
    words: np.ndarray,
    scored: np.ndarray,
    sides: np.ndarray,
    tally: np.ndarray,
) -> tuple[float, float]: ...
def divide(
    documents: np.ndarray,
    words: np.ndarray,
    held_out: np.ndarray,
    uniform: float,
    sides: np.ndarray,
    tally: np.ndarray,
) -> tuple[float, float]: ...
