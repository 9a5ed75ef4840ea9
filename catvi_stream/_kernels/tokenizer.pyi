import numpy as np

STAND_INS: dict[str, str]

class Splitter:
    words: list[str]
    n_runs: int
    def __init__(self, ignored: frozenset[str], symbols: bool = False) -> None: ...
    def split(self, texts: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
    def numbers_of(self, words: bytes) -> np.ndarray: ...
