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

from audens.pipeline.workers import Workers

_MANY_TAGS_BYTES = 40_000


@contextmanager
def head_start(workers: Workers, fasta: str | None, tags_file: Path | None) -> Iterator[Workers]:
    """The same workers with one process, or with all for a long file, where that saves time."""
    if "numba" in sys.modules:
        yield workers
        return
    is_long = tags_file and tags_file.is_file() and tags_file.stat().st_size > _MANY_TAGS_BYTES
    with ExitStack() as running:
        processes = workers.start_processes(running, most=None if is_long else 1)
        for process in processes:
            process.submit(_load_search, fasta)
        yield replace(workers, processes=tuple(processes))


def _load_search(fasta: str | None) -> None:
    from audens.pipeline.tag_batches import load_search

    load_search(fasta)
