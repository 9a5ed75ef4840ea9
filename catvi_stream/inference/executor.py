"""Who does the work. This one does it all on the calling thread; `execution` has the others."""

from collections.abc import Callable, Iterable
from operator import call
from typing import TYPE_CHECKING, Any, TypeVar

from .._kernels.crew import Calls, Job
from ..documents import Documents

if TYPE_CHECKING:
    from .local import LocalStep, Outcome

Item = TypeVar("Item")
Result = TypeVar("Result")


class Executor:
    """A subclass may share the work out in any way that changes no result."""

    n_threads = 1

    def start(self, job: Job[Result]) -> Callable[[], Result]:
        """Call what it returns, once, for the result. Until then, leave the job's arrays alone."""
        return job.alone

    def start_sampling(
        self, step: "LocalStep", documents: Documents, position: int, with_samples: bool
    ) -> Callable[[], "Outcome"]:
        """Likewise, for a batch that is new to the model."""
        return step.start(documents, position, self)

    def check(self) -> None:
        """Called between batches, when an error costs nothing."""

    def run(self, job: Job[Result]) -> Result:
        return self.start(job)()

    def together(self, *jobs: Job[Any]) -> list[Any]:
        """The results of jobs that do not depend on each other."""
        return list(map(call, list(map(self.start, jobs))))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return self.run(Calls(function, items))


ALONE = Executor()
