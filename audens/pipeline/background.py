"""A workflow in a process of its own, for the browser."""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from contextlib import nullcontext, suppress
from pathlib import Path

from audens.errors import AudensError
from audens.pipeline.job import Job
from audens.pipeline.requests import Workflow
from audens.pipeline.upload_folders import working_on
from audens.store.connection import Store
from audens.store.job_plans import save_plan
from audens.store.jobs import create_job


def start_job(
    store: Store, description: str, workflow: Workflow, uploads: Path | None = None
) -> int:
    """Start the workflow and return its job's number. The `uploads` folder goes when it ends."""
    job_id = create_job(store, description, workflow.run_id)
    save_plan(store, job_id, workflow.to_json())
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(job_id), *([str(uploads)] if uploads else [])],
        stdin=subprocess.PIPE,
        env=os.environ | {"AUDENS_DB": store.secret_location},  # arguments are public
        start_new_session=True,  # stopping the server does not stop its jobs
    )
    threading.Thread(
        target=process.communicate, args=(workflow.to_json().encode(),), daemon=True
    ).start()
    return job_id


def _work(job_id: str, uploads: str | None = None) -> None:
    if hasattr(os, "nice"):
        os.nice(10)  # pages stay quick while the job uses every core
    # The job's row holds the message of an expected failure.
    with (
        working_on(Path(uploads)) if uploads else nullcontext(),
        suppress(AudensError),
        Job(Store(), "", queued_as=int(job_id)) as job,
    ):
        from audens.pipeline.tag_files import search_tag_file
        from audens.pipeline.workflow import run_workflow

        workflow = Workflow.from_json(sys.stdin.read())
        if workflow.tags:
            search_tag_file(job, workflow)
        else:
            run_workflow(job, workflow)


if __name__ == "__main__":
    _work(*sys.argv[1:])
