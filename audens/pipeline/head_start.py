"""Workers that are started before their job is.

Importing the database's libraries takes as long as importing numba and loading the kernels. A
command that begins here does the first while its workers do the second.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from audens.pipeline.processes import WORTH_PROCESSES
from audens.pipeline.workers import Workers

_MANY_TAGS_BYTES = 40_000


def likely_spectra(files: Iterable[str]) -> int:
    """A low guess from the files' sizes, to start workers by before the spectra are counted."""
    count = 0
    for path in map(Path, files):
        spectrum_bytes = 20_000 if ".mz" in path.name.lower() else 6000  # XML is wordy
        with suppress(OSError):  # reading it will give the clear error
            count += path.stat().st_size * (3 if path.suffix == ".gz" else 1) // spectrum_bytes
    return count


def ready_for_spectra(workers: Workers, files: Iterable[str]) -> AbstractContextManager[Workers]:
    """The same workers, with all their processes if the files are large."""
    is_large = likely_spectra(files) >= WORTH_PROCESSES
    return _head_start(workers, _load_sequencer, most=None if is_large else 0)


def ready_for_tags(
    workers: Workers, fasta: str | None, tags_file: Path | None
) -> AbstractContextManager[Workers]:
    """The same workers with one process, or with all for a long file."""
    is_long = tags_file and tags_file.is_file() and tags_file.stat().st_size > _MANY_TAGS_BYTES
    load = partial(_load_search, fasta, thorough=not is_long)
    return _head_start(workers, load, most=None if is_long else 1)


@contextmanager
def _head_start(workers: Workers, load: Callable[[], None], most: int | None) -> Iterator[Workers]:
    if most == 0 or "numba" in sys.modules:  # then it would save no time
        yield workers
        return
    with ExitStack() as running:
        processes = workers.start_processes(running, most)
        for process in processes:
            process.submit(load)
        yield replace(workers, processes=tuple(processes))


def _load_sequencer() -> None:
    import audens.pipeline.warm_ups  # noqa: F401  (the job will say which of them it needs)


def _load_search(fasta: str | None, thorough: bool) -> None:
    from audens.pipeline.tag_batches import load_search

    load_search(fasta, thorough)
