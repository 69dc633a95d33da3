"""Progress and notes on standard error, and the job that reports them."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

import click

from audens.cli.options import chosen_workers, remembered
from audens.pipeline.job import Job, Observer
from audens.pipeline.workers import Workers
from audens.store.connection import Store

_LOG_EVERY_S = 10.0


class _Log(Observer):
    """For a file or a pipe: a line for each stage, and one now and then during a long one."""

    def __init__(self) -> None:
        self._stage, self._logged_at = "", 0.0

    def progress(self, stage: str, done: int, total: int | None) -> None:
        if stage != self._stage or time.monotonic() - self._logged_at > _LOG_EVERY_S:
            self._stage, self._logged_at = stage, time.monotonic()
            self.note(f"{stage}: {done:,}" + (f" of {total:,}" if total else ""))

    def note(self, text: str) -> None:
        click.echo(text, err=True)

    def close(self) -> None:
        pass


class _Bar(_Log):
    """For a terminal: one bar that moves on from stage to stage."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        super().__init__()
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        console = Console(stderr=True)
        self._bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)

    def progress(self, stage: str, done: int, total: int | None) -> None:
        if stage != self._stage:
            self._stage = stage
            for task in self._bar.task_ids:
                self._bar.remove_task(task)
            self._bar.add_task(stage, total=total)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done, total=total)

    def note(self, text: str) -> None:
        self._bar.console.print(text, markup=False, highlight=False)

    def close(self) -> None:
        self._bar.stop()


def open_store() -> Store:
    """The store that `--db` names, closed when the command ends."""
    return click.get_current_context().with_resource(closing(Store(remembered("db"))))


def showing_progress() -> closing[_Log]:
    """An observer that suits standard error."""
    return closing(_Bar() if sys.stderr.isatty() else _Log())


@contextmanager
def running(description: str, workers: Workers | None = None) -> Iterator[Job]:
    """A job on the chosen store and workers that shows its progress."""
    with (
        showing_progress() as observer,
        Job(open_store(), description, observer, workers or chosen_workers()) as job,
    ):
        yield job
