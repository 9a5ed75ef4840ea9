"""What a model was made from, so that another person can check that they have the same."""

from dataclasses import dataclass, field

import numpy as np

from ..version import __version__


@dataclass
class Provenance:
    """The releases that trained a model, and digests of its texts and of its codebook."""

    versions: list[str] = field(default_factory=list)
    texts: int | None = 0  # None if some were read by a release that kept no digest
    n_texts: int = 0
    codebook: str | None = None

    def add(self, digests: np.ndarray) -> None:
        """Take in some texts. Their order counts, and how they are batched does not."""
        if __version__ not in self.versions:
            self.versions.append(__version__)
        if self.texts is not None:
            places = np.arange(self.n_texts, self.n_texts + len(digests), dtype=np.uint64)
            mixed = (digests ^ (digests >> np.uint64(29))) * (
                2 * places + np.uint64(0x9E3779B97F4A7C15)
            )
            self.texts = (self.texts + int(mixed.sum())) % 2**64
        self.n_texts += len(digests)
