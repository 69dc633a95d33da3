"""Where batches are computed: on threads, in worker processes, or on a Dask cluster.

Batches have a fixed size and come back in order, so results do not depend on that choice.
"""

from __future__ import annotations

import os
import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from queue import SimpleQueue
from typing import Any, TypeVar

from audens.errors import AudensError
from audens.kernel_folders import can_keep_kernels
from audens.pipeline.processes import WorkerProcess, thread_shares
from audens.version import __version__

Batch = TypeVar("Batch")
Result = TypeVar("Result")

_BATCHES_A_THREAD = 3  # under way, so that one slow batch stalls no other thread


@cache
def _use_one_blas_thread() -> None:
    """Batches already fill the cores, and threaded sums could round differently."""
    import numpy  # noqa: F401  (its BLAS must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1, user_api="blas")


def _compute(version: str, function: Callable[[Batch], Result], batch: Batch) -> Result:
    if version != __version__:
        raise AudensError(f"a worker has Audens {__version__}, but this job needs {version}")
    _use_one_blas_thread()
    return function(batch)


class _Shipped:
    """A function with large arguments of its own, pickled once and read once by each process."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._pickled = pickle.dumps(function, pickle.HIGHEST_PROTOCOL)

    def __call__(self, batch: Any) -> Any:
        return _unpickled(self._pickled)(batch)


_unpickled = lru_cache(maxsize=1)(pickle.loads)


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Workers:
    """`threads` of None means all cores; a `scheduler` address means Dask instead.

    A large job has `processes`, which share those threads between them: see `Job.expect`.
    """

    threads: int | None = None
    scheduler: str | None = None
    processes: tuple[WorkerProcess, ...] = ()

    def start_processes(self, resources: ExitStack, most: int | None = None) -> list[WorkerProcess]:
        """Those that it lacks, if it can use any. They end with `resources`."""
        threads = self.threads or all_cores()
        if threads == 1 or self.scheduler or not can_keep_kernels():
            return []
        return [
            resources.enter_context(closing(WorkerProcess(share)))
            for share in thread_shares(threads)[len(self.processes) : most]
        ]

    def map(
        self, function: Callable[[Batch], Result], batches: Iterable[Batch]
    ) -> Iterator[Result]:
        """Results in order, with only a few batches in memory at a time."""
        if self.processes:
            function = _Shipped(function)
        with self._submitting() as (submit, width):
            pending: deque[Any] = deque()
            for batch in batches:
                pending.append(submit(_compute, __version__, function, batch))
                if len(pending) > width():
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()

    def _submitting(self) -> AbstractContextManager[tuple[Callable[..., Any], Callable[[], int]]]:
        if self.scheduler:
            return self._cluster()
        return self._processes() if self.processes else self._threads()

    @contextmanager
    def _processes(self) -> Iterator[tuple[Callable[..., Any], Callable[[], int]]]:
        """A batch waits here for the first free thread, so none queues behind a slow one."""
        free: SimpleQueue[WorkerProcess] = SimpleQueue()
        for process in self.processes:
            for _ in range(process.threads):
                free.put(process)

        def compute(*call: Any) -> Any:
            process = free.get()
            try:
                return process.submit(*call).result()
            finally:
                free.put(process)

        count = free.qsize()
        pool = ThreadPoolExecutor(count)
        try:
            yield partial(pool.submit, compute), lambda: _BATCHES_A_THREAD * count
        finally:
            pool.shutdown(wait=False, cancel_futures=True)  # the job ends those under way

    @contextmanager
    def _threads(self) -> Iterator[tuple[Callable[..., Any], Callable[[], int]]]:
        count = self.threads or all_cores()
        pool = ThreadPoolExecutor(count)
        try:
            yield pool.submit, lambda: count + 1
        finally:
            pool.shutdown(cancel_futures=True)

    @contextmanager
    def _cluster(self) -> Iterator[tuple[Callable[..., Any], Callable[[], int]]]:
        try:
            from distributed import Client, KilledWorker
            from distributed.client import FutureCancelledError
        except ImportError:
            raise AudensError('--scheduler needs the dask extra: pip install ".[dask]"') from None
        try:
            client = Client(self.scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError):
            raise AudensError(f"no Dask scheduler answers at {self.scheduler}") from None
        with client:
            try:
                client.wait_for_workers(1, timeout=120)
                yield (
                    partial(client.submit, pure=False),
                    lambda: 2 * sum(client.nthreads().values()),
                )
            except (KilledWorker, FutureCancelledError, OSError) as error:
                raise AudensError(f"the Dask cluster at {self.scheduler} failed: {error}") from None
