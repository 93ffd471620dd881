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

    The caller's thread is one of them, since waking it for each result costs as much
    as a short task. Only a few tasks are in flight at once, so Ctrl-C takes effect
    within the time of a few tasks. The threads end with the call: a lasting pool
    would not survive ``fork``.
    """
    if workers == 1:
        yield from map(function, tasks)
        return
    pool = ThreadPoolExecutor(workers - 1)
    pending: deque[tuple[Task, Future[Result]]] = deque()
    try:
        for task in tasks:
            pending.append((task, pool.submit(copy_context().run, function, task)))
            if len(pending) > 4 * workers:
                yield _pop_result(function, pending)
        while pending:
            yield _pop_result(function, pending)
    finally:
        pool.shutdown(cancel_futures=True)


def _pop_result(
    function: Callable[[Task], Result], pending: deque[tuple[Task, Future[Result]]]
) -> Result:
    """Return the first result, and until it is ready run tasks that still wait."""
    for place, (task, future) in enumerate(list(pending)):
        if pending[0][1].done():
            break
        if future.cancel():
            outcome: Future[Result] = Future()
            try:
                outcome.set_result(function(task))
            except Exception as error:
                # Raised in its turn, so that the first error does not depend on timing.
                outcome.set_exception(error)
            pending[place] = task, outcome
    return pending.popleft()[1].result()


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
