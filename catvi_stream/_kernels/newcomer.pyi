import numpy as np

def count_documents(offsets: np.ndarray, words: np.ndarray, n_words: int) -> np.ndarray: ...
def fit_newcomer(
    offsets: np.ndarray,
    words: np.ndarray,
    predictive: np.ndarray,
    claims: np.ndarray,
    prior: np.ndarray,
    rounds: int,
) -> np.ndarray: ...
