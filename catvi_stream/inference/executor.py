"""Who does the work. This one does it all on the calling thread; `execution` has the others."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from operator import call
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..documents import Documents

if TYPE_CHECKING:
    from .local import Draws, LocalStep

Item = TypeVar("Item")
Result = TypeVar("Result")


class Executor:
    """A subclass may share the work out in any way that changes no result."""

    n_threads = 1

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return [function(item) for item in items]

    def sample(
        self, step: "LocalStep", documents: Documents, position: int, labels: np.ndarray | None
    ) -> "Draws":
        return step.run(documents, position, labels)

    def check(self) -> None:
        """Called between batches, when an error costs nothing."""

    def together(self, *tasks: Callable[[], Any]) -> list[Any]:
        """The results of tasks that do not depend on each other."""
        return self.map(call, tasks)

    def spans(self, size: int, least: int) -> list[slice]:
        """`range(size)` cut into one piece for each thread, where each gets at least `least`."""
        n_pieces = max(min(self.n_threads, size // least), 1)
        return [
            slice(*ends) for ends in pairwise(size * i // n_pieces for i in range(n_pieces + 1))
        ]


ALONE = Executor()
