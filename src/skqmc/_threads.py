"""Running independent pieces of work on threads."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def map_threads(
    function: Callable[[Task], Result], tasks: Iterable[Task], workers: int
) -> Iterator[Result]:
    """Yield ``function(task)`` in the order of `tasks`, using `workers` threads.

    Only a few tasks are in flight at once, so Ctrl-C takes effect within the time
    of a few tasks. The threads end with the call: a lasting pool would not
    survive ``fork``.
    """
    if workers == 1:
        yield from map(function, tasks)
        return
    pool = ThreadPoolExecutor(workers)
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(function, task))
            if len(pending) > 4 * workers:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def start_aside(function: Callable[[], Result], workers: int) -> Callable[[], Result]:
    """Start a short job, on another thread if there are `workers` to spare.

    Return the function that waits for its result. The job sees the caller's context
    variables, and so its decimal precision and NumPy's error settings.
    """
    if workers == 1:
        return function
    pool = ThreadPoolExecutor(1)
    future = pool.submit(copy_context().run, function)
    pool.shutdown(wait=False)
    return future.result
