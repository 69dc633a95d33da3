"""Workers for a search of tags, started before the job is.

Importing the database's libraries takes as long as importing numba and loading the kernels. A
command that begins here does the first while a worker does the second.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from audens.compiling.kernel_folders import can_keep_kernels
from audens.pipeline.processes import WorkerProcess, thread_shares
from audens.pipeline.workers import Workers, all_cores

_MANY_TAGS_BYTES = 40_000


@contextmanager
def head_start(workers: Workers, fasta: str | None, tags_file: Path | None) -> Iterator[Workers]:
    """The same workers with one process, or with all for a long file, where that saves time."""
    threads = workers.threads or all_cores()
    if threads == 1 or workers.scheduler or "numba" in sys.modules or not can_keep_kernels():
        yield workers
        return
    is_long = tags_file and tags_file.is_file() and tags_file.stat().st_size > _MANY_TAGS_BYTES
    with ExitStack() as running:
        processes = []
        for share in thread_shares(threads)[: None if is_long else 1]:
            processes.append(WorkerProcess(share))
            running.callback(processes[-1].close)
            processes[-1].submit(_load_search, fasta)
        yield replace(workers, processes=tuple(processes))


def _load_search(fasta: str | None) -> None:
    from audens.pipeline.tag_batches import load_search

    load_search(fasta)
