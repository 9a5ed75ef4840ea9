"""Runs the kernels' jobs on the calling thread. Subclasses share them out."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from operator import call
from typing import Any, TypeVar

from .._kernels.thread_pool import Calls, Job

Item = TypeVar("Item")
Result = TypeVar("Result")

_ITEMS_PER_THREAD = 8


class Executor:
    """Runs jobs. A subclass may share the work out in any way that changes no result."""

    n_threads = 1

    @property
    def is_alone(self) -> bool:
        """Whether nothing goes on while the caller does something else."""
        return self.n_threads == 1

    def start(self, job: Job[Result]) -> Callable[[], Result]:
        """Start a job, and return a function that waits for its result.

        Call that function once. Until then, leave the job's arrays alone.
        """
        return job.alone

    def run(self, job: Job[Result]) -> Result:
        return self.start(job)()

    def together(self, *jobs: Job[Any]) -> list[Any]:
        """Run jobs that do not depend on each other, and return their results."""
        return list(map(call, list(map(self.start, jobs))))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Return the function's value for each item, in order. Calls may run side by side."""
        return self.run(Calls(function, items))

    def run_length(self, n_items: int, shortest: int, longest: int) -> int:
        """Return how many of so many items should go together as one item of `map_in_order`.

        It is a multiple of `shortest`.
        """
        return shortest

    def map_in_order(
        self, function: Callable[[Any, Item], Result], constant: Any, items: Iterable[Item]
    ) -> Iterator[Result]:
        """Lazily yield `function(constant, item)` for each item, a few side by side."""
        items = iter(items)
        while some := list(islice(items, _ITEMS_PER_THREAD * self.n_threads)):
            yield from self.map(partial(function, constant), some)


ALONE = Executor()


def ahead(items: Iterable[Item], depth: Callable[[Item], int]) -> Iterator[Item]:
    """Yield each of some lazy items only once so many after it have been made."""
    made = deque[Item]()
    for item in items:
        made.append(item)
        while made and len(made) > depth(made[0]):
            yield made.popleft()
    while made:
        yield made.popleft()
