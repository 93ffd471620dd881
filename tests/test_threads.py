import threading
from contextvars import ContextVar

import pytest

from skqmc._threads import map_threads


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_each_task_runs_once_and_results_keep_their_order(workers):
    seen = []

    def square(k):
        seen.append(k)
        return k * k

    assert list(map_threads(square, range(200), workers)) == [k * k for k in range(200)]
    assert sorted(seen) == list(range(200))


@pytest.mark.parametrize("workers", [2, 3])
def test_that_many_threads_work_at_once_in_the_callers_context(workers):
    setting = ContextVar("setting", default="default")
    setting.set("the caller's")
    together = threading.Barrier(workers, timeout=30)

    def meet(_):
        together.wait()
        return threading.get_ident(), setting.get()

    threads, settings = zip(*map_threads(meet, range(workers), workers), strict=True)
    assert len(set(threads)) == workers
    assert set(settings) == {"the caller's"}


def test_the_first_tasks_error_is_raised_even_if_it_comes_last():
    second_failed = threading.Event()

    def fail(k):
        if k == 0:
            second_failed.wait(30)
        second_failed.set()
        raise ValueError(f"task {k}")

    before = threading.active_count()
    with pytest.raises(ValueError, match="task 0"):
        list(map_threads(fail, range(100), 2))
    assert threading.active_count() <= before
