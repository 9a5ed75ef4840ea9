"""The threads that share the kernels' jobs."""

import threading
from functools import partial

import pytest
from synthetic import assert_same_model, planted

from catvi_stream import CATVI
from catvi_stream._kernels.thread_pool import Calls
from catvi_stream.execution.lane import Lane
from catvi_stream.execution.threads import Threads


@pytest.fixture(params=[1, 2, 5])
def threads(request):
    with Threads(request.param) as executor:
        yield executor


def test_results_keep_their_order_when_jobs_overlap_and_nest(threads):
    def total(n):
        return sum(threads.map(abs, range(-n, 0)))

    jobs = Calls(total, range(40)), Calls(str, []), Calls(str, range(3))
    triangles = [n * (n + 1) // 2 for n in range(40)]
    assert threads.together(*jobs) == [triangles, [], ["0", "1", "2"]]


def test_an_error_reaches_the_caller_and_the_threads_work_on(threads):
    with pytest.raises(ZeroDivisionError):
        threads.map(lambda n: 1 / (n - 7), range(20))
    assert threads.map(abs, [-1, -2]) == [1, 2]


def test_helpers_take_part_and_end_with_their_executor():
    before, meeting = set(threading.enumerate()), threading.Barrier(3, timeout=30)
    with Threads(3) as threads:
        assert sorted(threads.map(lambda _: meeting.wait(), range(3))) == [0, 1, 2]
        threads.start(Calls(abs, range(1_000)))  # as when an error strikes before it is finished
    assert set(threading.enumerate()) <= before


def test_more_threads_than_cores_give_the_same_model():
    counts, _ = planted(12, 5_000)
    assert_same_model(*(CATVI(memory=800, n_jobs=n).partial_fit(counts) for n in (1, 7)))


def test_a_lane_takes_its_steps_in_order(threads):
    lane, taken = Lane(threads), []
    for nth in range(200):
        lane.add(partial(taken.append, nth))
    lane.wait()
    assert (taken, lane.is_idle, lane.has_failed) == (list(range(200)), True, False)


def test_a_lane_takes_no_step_after_one_that_failed(threads):
    lane, taken = Lane(threads), []
    for step in (partial(taken.append, 1), lambda: 1 / 0, partial(taken.append, 2)):
        lane.add(step)
    with pytest.raises(ZeroDivisionError):
        lane.wait()
    assert (taken, lane.has_failed) == ([1], True)
