"""The folders that hold a browser job's files. Each goes with its job, even a killed one."""

from __future__ import annotations

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from audens.folders import data_folder

_UNCLAIMED_KEPT_S = 3600  # the server died before it started the job
_LOCK, _CLAIMED = "job.lock", "job.claimed"


def new_folder() -> Path:
    """An empty folder for one request's files."""
    remove_abandoned()
    (data_folder() / "uploads").mkdir(parents=True, exist_ok=True)
    return Path(tempfile.mkdtemp(dir=data_folder() / "uploads"))


@contextmanager
def working_on(folder: Path) -> Iterator[None]:
    """Keep the folder for as long as this process lives and stays in the block."""
    try:
        with FileLock(folder / _LOCK):
            (folder / _CLAIMED).touch()
            yield
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned() -> None:
    """Remove the folders whose jobs have died."""
    for folder in data_folder().glob("uploads/*"):
        with suppress(OSError):  # which includes a lock that is held
            if (folder / _CLAIMED).exists():
                with FileLock(folder / _LOCK, blocking=False):
                    pass
            elif time.time() - folder.stat().st_mtime < _UNCLAIMED_KEPT_S:
                continue
            shutil.rmtree(folder)
