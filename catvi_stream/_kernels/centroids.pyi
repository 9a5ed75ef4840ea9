import numpy as np

from .vectors import Vectors

def add_up(vectors: Vectors, labels: np.ndarray, sums: np.ndarray, masses: np.ndarray) -> None: ...
def left_out_fits(vectors: Vectors, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...
def sparse_products(
    vectors: Vectors, values: np.ndarray, groups: np.ndarray, starts: np.ndarray, n_groups: int
) -> np.ndarray: ...
def gains_beside(
    values: np.ndarray, words: np.ndarray, offsets: np.ndarray, roots: np.ndarray, own: np.ndarray
) -> np.ndarray: ...
def merge_cheapest(
    products: np.ndarray,
    sizes: np.ndarray,
    needed: np.ndarray,
    families: np.ndarray,
    least_cosine: float,
    evenness: float,
    most: int,
) -> np.ndarray: ...
def squared_lengths(roots: np.ndarray) -> np.ndarray: ...
def rising_words(
    offsets: np.ndarray,
    words: np.ndarray,
    first_new: int,
    frequencies: np.ndarray,
    n_documents: int,
    least: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
def rise_of(count: float, length: float, total: float, whole: float) -> float: ...
def heaviest_words(
    vectors: Vectors, labels: np.ndarray, n_groups: int, n_best: int
) -> np.ndarray: ...
