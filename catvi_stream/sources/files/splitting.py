"""Has files read a few tasks ahead, the large ones in stretches, and gives the outcomes in order.

A stretch begins at a predicted position. Its outcome is used only if the stretch before it ended
exactly there, so the records are always those that one reader would have found.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, pairwise
from typing import Any, Generic, TypeVar

from ...execution.executor import ahead
from ..locations import Listed, Web
from ..options import Options
from ..records import Position
from .cuts import CUTS_AT_ONCE, find_cuts
from .jobs import Job

Outcome = TypeVar("Outcome")
Task = list[Job]

_MOST_MISSES = 3  # wrong predictions in a file, after which its rest is one stretch
_FILES_AHEAD = 4  # whose first cuts are being looked for


@dataclass
class Splitting(Generic[Outcome]):
    """How tasks are run. Where a file is cut depends on `size` and on the file alone."""

    options: Options
    size: int  # of a stretch, in bytes
    start_streaming: Callable[[Callable[[], Iterable[Any]]], Iterator[Any]]  # as `Workers` has it
    begin: Callable[[Task], Callable[[], Outcome]]  # gives a function that waits for the outcome
    end_of: Callable[[Outcome], Position | None]  # where it stopped, if more is to be read
    depth: Callable[[Task], int]  # how many more tasks to have under way
    _dropped: set[Listed] = field(default_factory=set)

    def outcomes(self, tasks: Iterable[Task], n_misses: int = 0) -> Iterator[tuple[Task, Outcome]]:
        """Yield each task, or each stretch of a large file, with its outcome."""
        missed = set[Listed]()

        def is_wanted(task: Task) -> bool:
            return task[-1].file not in self._dropped and task[-1].file not in missed

        divided = (self._divided(task, n_misses, is_wanted) for task in tasks)
        planned = filter(is_wanted, chain.from_iterable(ahead(divided, lambda _: _FILES_AHEAD)))
        begun = ((task, self.begin(task)) for task in planned)
        for task, wait in ahead(begun, lambda each: self.depth(each[0])):
            if not is_wanted(task):
                continue
            yield task, (outcome := wait())
            job, end = task[-1], self.end_of(outcome)
            if is_wanted(task) and _predicted(end) != _predicted(job.stop):
                missed.add(job.file)
                if end is not None:
                    yield from self.outcomes([[job._replace(start=end, stop=None)]], n_misses + 1)

    def drop(self, file: Listed) -> None:
        """Give up whatever is left of a file."""
        self._dropped.add(file)

    def _divided(
        self, task: Task, n_misses: int, is_wanted: Callable[[Task], bool]
    ) -> Iterator[Task]:
        """Start looking for a large file's cuts, and return its stretches. Others stay whole."""
        job = task[0]
        is_large = len(task) == 1 and job.size > 2 * self.size
        can_be_shared = job.for_workers() and not isinstance(job.file.location, Web)
        if not (is_large and can_be_shared and n_misses < _MOST_MISSES):
            return iter([task])

        def look_from(start: Position | None) -> Iterator[list[Position]]:
            packed = job._replace(start=start).packed()
            find = partial(find_cuts, packed, self.options, self.size)
            return chain(self.start_streaming(find), find())  # here, if workers lack the file

        def cuts(search: Iterator[list[Position]] | None) -> Iterator[Position]:
            while search is not None and is_wanted(task):
                found = next(search, [])
                search = look_from(found[-1]) if len(found) == CUTS_AT_ONCE else None
                yield from found

        edges = chain([job.start], cuts(look_from(job.start)), [None])
        return ([job._replace(start=start, stop=stop)] for start, stop in pairwise(edges))


def _predicted(position: Position | None) -> list[Any] | None:
    """Return the parts of a position that decide which records come after it."""
    names = "line", "offset", "count", "notes"
    return None if position is None else list(map(position.get, names))
