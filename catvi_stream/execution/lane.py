"""Lets steps of training go on aside, while the training thread turns to other work."""

from collections import deque
from collections.abc import Callable
from operator import call
from threading import Lock

from .._kernels.thread_pool import Calls
from .executor import Executor

Step = Callable[[], object]


class Lane:
    """Holds unfinished steps. A helper takes them up in order, or else `wait` does.

    Whoever wants to read or change what the steps work on must `wait` first.
    """

    def __init__(self, executor: Executor) -> None:
        self.has_failed = False  # a step raised, so it is half done
        self._executor, self._steps, self._lock = executor, deque[Step](), Lock()
        self.is_moving = False  # some step is not over
        self._joins: list[Step] = []

    @property
    def is_idle(self) -> bool:
        """Whether every step has been waited for."""
        return not self._joins

    def add(self, step: Step) -> None:
        """Have a step taken after those that are there."""
        with self._lock:
            self._steps.append(step)
            must_start, self.is_moving = not self.is_moving, True
        if must_start:
            self._joins.append(self._executor.start(Calls(call, [self._take_steps])))

    def wait(self) -> None:
        """Return when the steps are over, or raise what one raised. One thread waits at a time."""
        try:
            for join in self._joins:
                join()
        except BaseException:
            self.has_failed = True
            raise
        finally:
            self._joins = []

    def _take_steps(self) -> None:
        """After an error the lane still counts as moving, so that no later step is taken."""
        while True:
            with self._lock:
                if not self._steps:
                    self.is_moving = False
                    return
                step = self._steps.popleft()
            step()
