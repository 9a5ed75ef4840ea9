import numpy as np

def count_terms(
    offsets: np.ndarray, tokens: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...

class Vectors:
    def __init__(
        self,
        offsets: np.ndarray,
        words: np.ndarray,
        repeats: np.ndarray,
        idf: np.ndarray,
        chosen: np.ndarray,
    ) -> None: ...
    def __len__(self) -> int: ...
    def take(self, places: np.ndarray | slice) -> Vectors: ...
    def compacted(self) -> tuple[Vectors, int]: ...
    def written_out(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]: ...

def add_up(vectors: Vectors, labels: np.ndarray, sums: np.ndarray, masses: np.ndarray) -> None: ...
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
def inner_products(roots: np.ndarray, other_roots: np.ndarray) -> np.ndarray: ...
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
