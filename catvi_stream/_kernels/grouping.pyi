import numpy as np

def count_slots(labels: np.ndarray, n_slots: int) -> np.ndarray: ...
def count_documents(offsets: np.ndarray, words: np.ndarray, n_words: int) -> np.ndarray: ...
def count_companions(
    offsets: np.ndarray, labels: np.ndarray, n_slots: int
) -> tuple[np.ndarray, np.ndarray]: ...
def compact(words: np.ndarray, n_words: int) -> tuple[np.ndarray, np.ndarray]: ...
def group_by_slot(
    offsets: np.ndarray,
    words: np.ndarray,
    labels: np.ndarray,
    first: int,
    last: int,
    ends: np.ndarray,
    bags: np.ndarray,
) -> None: ...
def main_words(
    starts: np.ndarray, words: np.ndarray, n_words: int, least_share: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
