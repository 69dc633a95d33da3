"""Compiling on several cores, with progress.

numba compiles one function at a time in a process. So a job names *warm-ups*: functions that each
use one group of the kernels that it will need. Nothing happens while the cache has every kernel.
At the first that is missing, helper processes share the warm-ups out, and leave their kernels in
the cache. A helper only saves time: what it fails to compile, the job compiles itself.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

from audens.compiling import tally
from audens.compiling.tally import DONE, TO_DO
from audens.errors import AudensError
from audens.kernel_folders import can_keep_kernels

WarmUp = Callable[[], None]  # a function at the top level of a module
_REPORT_EVERY_S = 0.5


class SideBySide:
    """Runs up to `processes` helpers at a time, and none if that is one.

    `announce` is called once if anything has to be compiled, and `report` with the functions done
    and their total for as long as this process waits. Another thread may call either.
    """

    def __init__(
        self, processes: int, announce: Callable[[], None], report: Callable[[int, int], None]
    ) -> None:
        self._processes, self._announce, self._report = processes, announce, report
        self._warm_ups: dict[WarmUp, Future[None] | None] = {}
        self._pool = ThreadPoolExecutor(processes)
        self._helpers: list[subprocess.Popen[str]] = []
        self._idle: list[subprocess.Popen[str]] = []
        self._functions: dict[str, set[str]] = defaultdict(set)  # by state
        self._awaited: set[str] = set()
        self._reporter: threading.Thread | None = None
        self._ended = threading.Event()
        self._lock = threading.Lock()

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Watch for missing kernels. On leaving, helpers are stopped; what they saved stays."""
        try:
            with tally.listening(self.hear):
                yield
        finally:
            self._stop()

    def will_need(self, warm_ups: Iterable[WarmUp]) -> None:
        """Helpers start in this order, so the slowest should come first."""
        with self._lock:
            for warm_up in warm_ups:
                self._warm_ups.setdefault(warm_up, None)

    def wait_for(self, warm_ups: Iterable[WarmUp]) -> None:
        """Wait for those that helpers have taken on. Unlike compiling, this can be interrupted."""
        started = [future for each in warm_ups if (future := self._warm_ups.get(each))]
        while wait(started, _REPORT_EVERY_S).not_done:
            self._report(*self._progress())

    def hear(self, state: str, name: str) -> None:
        """Of a function that this process, or one of its workers, waits for or has got."""
        self._count(state, name)
        with self._lock:
            (self._awaited.add if state == TO_DO else self._awaited.discard)(name)
        if state == TO_DO:
            self._begin_helping()

    def _begin_helping(self) -> None:
        with self._lock:
            if self._ended.is_set():
                return
            if self._reporter is None:
                self._reporter = threading.Thread(target=self._keep_reporting, daemon=True)
                self._reporter.start()
            waiting = [warm_up for warm_up, future in self._warm_ups.items() if future is None]
            if waiting and self._processes > 1 and can_keep_kernels():
                for warm_up in waiting:
                    self._warm_ups[warm_up] = self._pool.submit(self._run_helper, warm_up)

    def _run_helper(self, warm_up: WarmUp) -> None:
        if not (helper := self._idle_helper()):
            return
        assert helper.stdin and helper.stdout
        with suppress(OSError):
            print(f"{warm_up.__module__}:{warm_up.__qualname__}", file=helper.stdin, flush=True)
            for line in helper.stdout:
                if line.isspace():
                    self._idle.append(helper)
                    return
                self._count(*line.strip().split(" ", 1))

    def _idle_helper(self) -> subprocess.Popen[str] | None:
        """One that has already done a warm-up has numba's own functions compiled."""
        with self._lock:
            if self._ended.is_set():
                return None
            if self._idle:
                return self._idle.pop()
            helper = subprocess.Popen(
                [sys.executable, "-P", "-m", "audens.compiling.helper"],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
            )
            self._helpers.append(helper)
            return helper

    def _count(self, state: str, name: str) -> None:
        with self._lock:
            self._functions[state].add(name)

    def _progress(self) -> tuple[int, int]:
        with self._lock:
            to_do = self._functions[TO_DO]
            return len(to_do & self._functions[DONE]), len(to_do)

    def _keep_reporting(self) -> None:
        """From a thread of its own, as a kernel may be needed inside a database transaction."""
        with suppress(AudensError):  # the job meets the same error at its own next report
            self._announce()
            while not self._ended.wait(_REPORT_EVERY_S):
                if self._awaited:
                    self._report(*self._progress())

    def _stop(self) -> None:
        with self._lock:
            self._ended.set()
            for helper in self._helpers:
                helper.terminate()
        self._pool.shutdown(cancel_futures=True)
        for helper in self._helpers:
            with suppress(OSError), helper:  # closes its pipes, and waits for it
                pass
        if self._reporter:
            self._reporter.join()
