"""A job: one process's work, its progress, and how it ended."""

from __future__ import annotations

import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from itertools import product
from types import TracebackType

from audens.compiling.side_by_side import SideBySide, WarmUp
from audens.errors import AudensError
from audens.pipeline.processes import WORTH_PROCESSES
from audens.pipeline.requests import Workflow
from audens.pipeline.workers import Workers, all_cores
from audens.store import analyses
from audens.store.connection import Store, StoreError
from audens.store.job_plans import clear_plan, save_plan
from audens.store.jobs import create_job, update_job
from audens.store.liveness import holding
from audens.store.models import Analysis, State
from audens.store.texts import storable

_REPORT_EVERY_S = 0.4
_WORTH_MORE_PROCESSES = 1000  # where the job was given some


class Cancelled(AudensError):
    """The job was asked to stop."""


class Observer:
    """Hears how a job is getting on. This one ignores it all."""

    def progress(self, stage: str, done: int, total: int | None) -> None:
        """`done` of `total` items of this stage are through."""

    def note(self, text: str) -> None:
        """Something that the user should know."""


class Job:
    """Use as a context manager. It touches the database only once it has something to store."""

    def __init__(
        self,
        store: Store,
        description: str,
        observer: Observer | None = None,
        workers: Workers | None = None,
        queued_as: int | None = None,
    ) -> None:
        self.store, self.description = store, description
        self.observer, self.workers = observer or Observer(), workers or Workers()
        self.id = queued_as
        self.notes: list[str] = []
        self._plan = ""
        self.kernels = SideBySide(
            processes=1 if self.workers.scheduler else self.workers.threads or all_cores(),
            announce=partial(self.note, "Compiling for this machine: about a minute, once."),
            report=partial(self.progress, "Compiling"),
        )
        self._resources, self._compiling = ExitStack(), ExitStack()
        self._reporting = threading.Lock()  # compiling is reported from another thread
        self._last_report = ("", 0.0)

    def __enter__(self) -> Job:
        if self.id is not None:
            self._come_alive(self.id)
        self._compiling.enter_context(self.kernels.listening())
        for process in self.workers.processes:
            process.report_to(self.kernels.hear)
        return self

    def _come_alive(self, job_id: int) -> None:
        self._resources.enter_context(holding(self.store, job_id))
        update_job(self.store, job_id, state=State.RUNNING)

    def begin(self) -> int:
        """The job's number; it gets one when it is about to store something."""
        if self.id is None:
            self.id = create_job(self.store, self.description)
            self._come_alive(self.id)
            if self._plan:
                save_plan(self.store, self.id, self._plan)
        return self.id

    def expect(self, items: int, warm_ups: Sequence[WarmUp] = ()) -> None:
        """About so many spectra or tags are coming. Enough of them are worth worker processes.

        `warm_ups` load their kernels while the job still reads its input.
        """
        running = self.workers.processes
        if items < (_WORTH_MORE_PROCESSES if running else WORTH_PROCESSES):
            return
        started = self.workers.start_processes(self._resources)
        for process in started:
            process.report_to(self.kernels.hear)
        self._resources.callback(setattr, self, "workers", self.workers)
        self.workers = replace(self.workers, processes=(*running, *started))
        for process, warm_up in product(self.workers.processes, warm_ups):
            process.submit(warm_up)

    def plan_ahead(self, rest: Workflow) -> None:
        """Keep what is left to do, so that the browser can resume it."""
        self._plan = rest.to_json()
        if self.id is not None:
            save_plan(self.store, self.id, self._plan)

    def claim(self, wanted: Analysis) -> Analysis:
        """Begin or resume an analysis, or get the finished one that is the same in all else."""
        if wanted.run_id:
            update_job(self.store, self.begin(), run_id=wanted.run_id)
        earlier = analyses.from_other_versions(self.store, wanted)
        for each in earlier:
            if not each.finished_at:
                analyses.discard_unfinished(self.store, each)
                self.note(
                    f"Audens {each.program_version} left this {each.kind} at {each.done:,} of "
                    f"{each.total:,}. Results of two versions are never mixed, so it starts anew."
                )
        analysis = analyses.claim(self.store, wanted, self.begin())
        if analysis.finished_at:
            self.note(f"Not repeated, as it is already stored: {analysis.kind} {analysis.id}.")
        elif analysis.done:
            self.note(f"Resuming the {analysis.kind} at {analysis.done:,} of {analysis.total:,}.")
        elif kept := [each for each in earlier if each.finished_at]:
            self.note(
                f"The {wanted.kind} by Audens {kept[-1].program_version} is kept as number "
                f"{kept[-1].id}; this version adds its own."
            )
        return analysis

    def progress(self, stage: str, done: int, total: int | None = None) -> None:
        """Report progress; raises `Cancelled` if the job has been asked to stop."""
        with self._reporting:
            self.observer.progress(stage, done, total)
        last_stage, last_time = self._last_report
        if self.id and (stage != last_stage or time.monotonic() - last_time > _REPORT_EVERY_S):
            self._last_report = (stage, time.monotonic())
            report = {"stage": stage, "done": done, "total": total}
            if update_job(self.store, self.id, **report):
                raise Cancelled("cancelled; what was saved is kept, and the same job resumes it")

    def note(self, text: str) -> None:
        """Tell the user something. Like `progress`, never call it inside a transaction."""
        with self._reporting:
            self.notes.append(text)
            self.observer.note(text)
        if self.id:
            update_job(self.store, self.id, message=self._message())

    def _message(self) -> str:
        return storable("\n".join(self.notes))

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with self._resources:
            self._compiling.close()
            if self.id is None:
                return
            if error is None:
                update_job(self.store, self.id, state=State.FINISHED)
                clear_plan(self.store, self.id)
                return
            # If the database is what failed, the dropped lock says "interrupted" instead.
            with suppress(StoreError):
                state, message = _ending(error)
                update_job(self.store, self.id, state=state, message=storable(message))


def _ending(error: BaseException) -> tuple[State, str]:
    if isinstance(error, Cancelled):
        return State.CANCELLED, str(error)
    if isinstance(error, StoreError | OSError) or not isinstance(error, Exception):
        return State.INTERRUPTED, str(error) or "stopped from outside"
    if isinstance(error, AudensError):
        return State.FAILED, str(error)
    return State.FAILED, f"internal error: {error!r}"
