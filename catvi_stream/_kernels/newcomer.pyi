import numpy as np

def fit_newcomer(
    offsets: np.ndarray,
    words: np.ndarray,
    predictive: np.ndarray,
    claims: np.ndarray,
    prior: np.ndarray,
    rounds: int,
    least: float,
) -> np.ndarray: ...
