"""Worker processes, so that the Python around the kernels runs on all cores too.

They are plain subprocesses that speak pickle over their standard streams. Unlike those of
`multiprocessing` they never import the user's script, so that needs no `__main__` guard, and they
end as soon as the job's process does, however it dies.
"""

from __future__ import annotations

import gc
import itertools
import math
import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any

from audens.errors import AudensError

WORTH_PROCESSES = 3000  # spectra or tags; a process takes a second or two to start
_PROCESSES_WITH_ONE_THREAD = 8
_MOST_THREADS = 3  # about as many as the Python between kernels lets one process keep busy
# Or glibc gives each spectrum's arrays back to the system, which clears them again for the next.
_KEEPING_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(16 << 20), "MALLOC_TRIM_THRESHOLD_": str(64 << 20)}


def thread_shares(threads: int) -> list[int]:
    """The threads of each process. Each has its own tables, so many cores share fewer processes."""
    count = max(min(threads, _PROCESSES_WITH_ONE_THREAD), math.ceil(threads / _MOST_THREADS))
    return [threads // count + (number < threads % count) for number in range(count)]


class WorkerProcess:
    """One subprocess that computes up to `threads` calls at a time."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._unheard: list[tuple[str, str]] = []
        self._listener: Callable[[str, str], None] = self._keep_unheard
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(threads)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_KEEPING_MEMORY
            | os.environ
            | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        self._numbers = itertools.count()
        self._waiting: dict[int, Future[Any]] = {}
        self._has_ended = False
        self._lock = threading.Lock()
        # A full pipe must not hold up the job, which has results to store meanwhile.
        self._sender = ThreadPoolExecutor(1)
        self._receiver = threading.Thread(target=self._receive, daemon=True)
        self._receiver.start()

    def report_to(self, listener: Callable[[str, str], None]) -> None:
        """It hears all that `audens.compiling.tally` tells there, and has told."""
        with self._lock:
            self._listener = listener
            while self._unheard:
                listener(*self._unheard.pop(0))

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        number = next(self._numbers)
        message = pickle.dumps((number, function, arguments), pickle.HIGHEST_PROTOCOL)
        with self._lock:
            if self._has_ended:
                raise self._failure()
            self._waiting[number] = future
        self._sender.submit(self._send, message)
        return future

    def close(self) -> None:
        self._process.kill()  # it holds nothing that is not already sent
        self._receiver.join()
        self._sender.shutdown(cancel_futures=True)
        for stream in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert stream
                stream.close()

    def _keep_unheard(self, state: str, name: str) -> None:
        self._unheard.append((state, name))

    def _send(self, message: bytes) -> None:
        assert self._process.stdin
        with suppress(OSError):  # the receiver reports the end
            self._process.stdin.write(message)
            self._process.stdin.flush()

    def _receive(self) -> None:
        assert self._process.stdout
        try:
            with suppress(EOFError, pickle.UnpicklingError):
                while True:
                    number, result, error = pickle.load(self._process.stdout)
                    if number is None:
                        with self._lock:
                            self._listener(*result)
                    elif error:
                        self._waiting.pop(number).set_exception(error)
                    else:
                        self._waiting.pop(number).set_result(result)
        finally:
            self._process.kill()
            self._process.wait()
            with self._lock:
                self._has_ended = True
            for future in self._waiting.values():
                future.set_exception(self._failure())

    def _failure(self) -> Exception:
        return AudensError(
            f"a worker process ended with status {self._process.returncode}, perhaps for lack of "
            "memory; what was saved is kept, and the same job resumes it (try fewer --threads)"
        )


def _answer(number: int, function: Callable[..., Any], arguments: tuple[Any, ...]) -> bytes:
    try:
        return pickle.dumps((number, function(*arguments), None), pickle.HIGHEST_PROTOCOL)
    except AudensError as error:  # a subclass's own arguments may not survive pickling
        return pickle.dumps((number, None, AudensError(str(error))))
    except Exception:
        return pickle.dumps((number, None, RuntimeError(f"in a worker: {traceback.format_exc()}")))


def _serve(requests: IO[bytes], answers: IO[bytes], threads: int) -> None:
    from audens.compiling import tally

    pool, writing = ThreadPoolExecutor(threads), threading.Lock()

    def send(message: bytes) -> None:
        with writing, suppress(OSError):
            answers.write(message)
            answers.flush()

    def work(*request: Any) -> None:
        send(_answer(*request))

    def tell(*told: str) -> None:
        send(pickle.dumps((None, told, None)))

    gc.set_threshold(500_000, 20, 100)  # a batch makes many small objects, and hardly a cycle
    with tally.listening(tell), suppress(EOFError, pickle.UnpicklingError):
        while True:
            pool.submit(work, *pickle.load(requests))
    os._exit(0)  # the job is gone, so nobody waits for the calls under way


if __name__ == "__main__":
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the job, which ends its workers
    own_output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not reach the pipe
    _serve(sys.stdin.buffer, own_output, int(sys.argv[1]))
