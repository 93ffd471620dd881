"""Cutting replicates into tasks, and running them here or elsewhere.

The cuts depend only on the problem, and results merge in the order of the points,
so no bit depends on who runs a task or when.
"""

import copyreg
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Executor, Future
from contextlib import closing
from operator import call
from typing import Any

from scipy import stats
from scipy.stats import qmc

from .._checks import check_integer, check_workers
from .._threads import map_threads
from .integrand import Integrand, Tally
from .replicates import Replicates, chunks

# A chunk and the integrand's temporaries should stay in the L2 cache.
CHUNK_COORDINATES = 2**16
# Enough rows to spread the cost of an integrand's Python statements, memory allowing.
FEWEST_ROWS, MOST_COORDINATES = 256, 2**21
# Enough work to spread the cost of sending a task to a cluster.
CHUNKS_PER_TASK = 64
TASKS_IN_FLIGHT = 1024


def default_chunk_size(d: int) -> int:
    """Return a power of two of points that suits `d` dimensions."""
    rows = max(CHUNK_COORDINATES // d, min(FEWEST_ROWS, MOST_COORDINATES // d), 1)
    return 1 << (rows.bit_length() - 1)


class Task:
    """An integrand, an engine and a range of indices, whose step is the chunk."""

    def __init__(self, integrand: Integrand, engine: qmc.QMCEngine, indices: range):
        self.integrand, self.engine, self.indices = integrand, engine, indices

    def __call__(self) -> Tally:
        return self.integrand.tally(chunks(self.engine, self.indices))

    def __dask_tokenize__(self) -> str:
        # Otherwise Dask names a task by pickling and rebuilding it twice, and would
        # reuse a result although the integrand's global state may have changed.
        return uuid.uuid4().hex


class Runner:
    """Evaluates an integrand on index ranges of replicates."""

    def __init__(
        self,
        integrand: Integrand,
        replicates: Replicates,
        chunk_size: int | None,
        workers: int,
        executor: Any,
    ) -> None:
        self.integrand, self.replicates = integrand, replicates
        self.chunk_size = (
            default_chunk_size(replicates.d)
            if chunk_size is None
            else check_integer("chunk_size", chunk_size, 1)
        )
        self.workers = check_workers(workers)
        if executor is not None and not isinstance(executor, Executor):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor; got {executor!r}. "
                "For a Dask client, pass client.get_executor()."
            )
        if executor is not None and workers != 1:
            raise ValueError(
                f"workers must be 1 with an executor, which has its own; got {workers}."
            )
        self.executor = executor
        if executor is not None and stats.Normal not in copyreg.dispatch_table:
            copyreg.pickle(stats.Normal, _reduce_normal)

    def run(
        self,
        which: range,
        start: int,
        stop: int,
        advance: Callable[[float], object],
        *,
        keep: bool,
    ) -> list[Tally]:
        """Return a tally of the points `start` to `stop` for each of `which`."""
        whole = self.replicates.capacity is None
        span = stop if whole else CHUNKS_PER_TASK * self.chunk_size
        starts = range(start, stop, span)

        def tasks() -> Iterator[Task]:
            for index in which:
                engine = self.replicates.engine(index, keep=keep)
                for first in starts:
                    indices = range(first, min(first + span, stop), self.chunk_size)
                    yield Task(self.integrand, engine, indices)

        tallies, parts = [], []
        # Closed here, since a traceback would keep the waiting tasks alive.
        with closing(self._results(tasks())) as results:
            for part in results:
                advance(part.moments.count)
                parts.append(part)
                if len(parts) == len(starts):
                    tallies.append(Tally.merged(parts))
                    parts = []
        return tallies

    def _results(self, tasks: Iterable[Task]) -> Generator[Tally, None, None]:
        if self.executor is None:
            yield from map_threads(call, tasks, self.workers)
        else:
            yield from _map_executor(self.executor, tasks)


def _reduce_normal(normal: Any) -> tuple[Any, ...]:
    """Pickle a `stats.Normal` faithfully, wherever in a task it lies.

    Unpickling calls its ``__new__`` with no parameters, which in SciPy 1.15 and 1.17
    gives the standard normal: a worker would integrate against that, and not notice.
    """
    return object.__new__, (type(normal),), normal.__getstate__()


def _map_executor(executor: Executor, tasks: Iterable[Task]) -> Iterator[Tally]:
    """Yield the tasks' results in order; `Executor.map` would submit all at once."""
    pending: deque[Future[Tally]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(task))
            if len(pending) >= TASKS_IN_FLIGHT:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
