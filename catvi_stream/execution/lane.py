"""Lets a step of training go on aside, while the training thread turns to other work."""

from collections.abc import Callable
from operator import call

from .._kernels.thread_pool import Calls
from .executor import Executor


class Lane:
    """Holds one unfinished step. A helper takes it up, or else `wait` does it.

    Whoever wants to read or change what the step works on must `wait` first.
    """

    def __init__(self, executor: Executor) -> None:
        self.has_failed = False  # a step raised, so it is half done
        self._executor = executor
        self._rest: list[Callable[[], object]] = []

    @property
    def is_idle(self) -> bool:
        return not self._rest

    def start(self, step: Callable[[], None], afterwards: Callable[[], None]) -> None:
        """Begin a step in an idle lane. `afterwards` is left to the thread that waits."""
        self._rest = [self._executor.start(Calls(call, [step])), afterwards]

    def wait(self) -> None:
        """Return when the step is over, or raise what it raised. One thread may wait at a time."""
        try:
            for each in self._rest:
                each()
        except BaseException:
            self.has_failed = True
            raise
        finally:
            self._rest = []
