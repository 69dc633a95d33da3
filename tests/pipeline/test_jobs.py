"""What a job leaves behind when it fails or dies, and what others may do while it works."""

import os
import re
import subprocess
import sys
import time
from contextlib import closing, suppress

import pytest

from audens.errors import AudensError
from audens.pipeline import upload_folders
from audens.pipeline.job import Job
from audens.pipeline.run_loading import read_run
from audens.store.analyses import finish
from audens.store.connection import Store
from audens.store.jobs import create_job
from audens.store.listing import list_runs
from audens.store.models import Analysis, Kind
from audens.store.runs import ensure_run
from tests.disks import serving
from tests.lab import audens

WORKS_ON_UPLOADS = """
import pathlib, sys
from audens.pipeline.upload_folders import working_on
with working_on(pathlib.Path(sys.argv[1])):
    print("working", flush=True)
    input()
"""


def state(store):
    return list_runs(store)[0]["state"]


def sequencing(run):
    return Analysis(run_id=run.id, kind=Kind.SEQUENCING, name="a", settings={}, inputs={}, total=1)


def test_a_failure_marks_the_run_unless_it_touched_none_of_its_results(store, lab):
    def fail_at_once():
        with suppress(AudensError), Job(store, "", queued_as=create_job(store, "again", run.id)):
            raise AudensError("refused")

    with pytest.raises(AudensError), Job(store, "first") as job:
        run = read_run(job, [(lab.spectra, "checksum")], None)
        raise AudensError("between two steps")
    assert state(store) == "failed"
    fail_at_once()
    assert state(store) == "failed"
    with Job(store, "mended") as job:
        finish(store, job.claim(sequencing(run)), {})
    assert state(store) == "finished"
    fail_at_once()
    assert state(store) == "finished"


def test_a_database_is_copied_while_a_job_works(store, tmp_path):
    run = ensure_run(store, "key", "run", "", [])
    with Job(store, "working") as job:
        analysis = job.claim(sequencing(run))
        command = ["-m", "audens", "db", "copy", store.secret_location, tmp_path / "copy.sqlite"]
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        assert state(store) == "running"
        finish(store, analysis, {})
    with closing(Store(tmp_path / "copy.sqlite")) as copy:
        assert (state(store), state(copy)) == ("finished", "interrupted")
    assert "itself" in audens("db", "copy", *[store.secret_location] * 2, fails=True).stderr


def test_the_server_removes_the_uploads_of_a_killed_job_and_no_others(tmp_path, monkeypatch):
    monkeypatch.setenv("AUDENS_DATA", str(tmp_path))
    killed, working, arriving, forgotten = [upload_folders.new_folder() for _ in range(4)]
    os.utime(forgotten, (0, 0))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([sys.executable, "-c", WORKS_ON_UPLOADS, killed], **pipes) as job,
        upload_folders.working_on(working),
    ):
        job.stdout.readline()
        job.kill()
        job.wait()
        with serving("serve"):
            deadline = time.monotonic() + 30
            while (killed.exists() or forgotten.exists()) and time.monotonic() < deadline:
                time.sleep(0.05)
        assert set(tmp_path.glob("uploads/*")) == {working, arriving}
    assert not working.exists()


def test_the_demo_shows_its_job_before_it_has_results(tmp_path):
    command = ("demo", "--no-browser", "--threads", 1, "--db", tmp_path / "audens.sqlite")
    with serving(*command, stderr=subprocess.DEVNULL) as site:
        deadline, shown = time.monotonic() + 30, None
        while not shown and time.monotonic() < deadline:
            shown = re.search(r'data-job="[^"]*/jobs/(\d+)"', site.get("/")[1])
    assert shown
