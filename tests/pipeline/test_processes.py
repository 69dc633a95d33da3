"""Worker processes give the results of threads, and never outlive their job."""

import os
import subprocess
import sys

import pytest

from audens.compiling import tally
from audens.errors import AudensError
from audens.pipeline import job
from audens.pipeline.checksums import checksum
from audens.pipeline.processes import WorkerProcess, thread_shares
from tests.lab import audens, exported

TABLES = ("calls", "hits", "proteins", "variants", "modifications")


@pytest.fixture
def worker():
    process = WorkerProcess(threads=2)
    yield process
    process.close()


def test_processes_give_the_results_of_threads(lab, tmp_path, monkeypatch):
    command = "run", lab.spectra, "--fasta", lab.fasta, "--threads", 2, "--db"
    audens(*command, tmp_path / "threads.sqlite")
    started = []
    monkeypatch.setattr(job, "WORTH_PROCESSES", 1)
    monkeypatch.setattr(
        "audens.pipeline.workers.WorkerProcess", lambda *a: started.append(1) or WorkerProcess(*a)
    )
    audens(*command, tmp_path / "processes.sqlite")
    assert len(started) == 2
    one, other = (exported(path, "sample", *TABLES) for path in tmp_path.glob("*.sqlite"))
    assert one == other


def test_errors_come_back_and_a_death_is_named(worker, tmp_path):
    assert worker.submit(print, "not into the pipe").result() is None
    with pytest.raises(AudensError, match="absent"):
        worker.submit(checksum, tmp_path / "absent").result()
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        worker.submit(divmod, 1, 0).result()
    with pytest.raises(AudensError, match="status 9"):
        worker.submit(os._exit, 9).result()
    with pytest.raises(AudensError, match="resumes"):
        worker.submit(abs, 1)


KILLED_JOB = """
import os, time
from audens.pipeline.processes import WorkerProcess
worker = WorkerProcess(1)
worker.submit(abs, 1).result()
worker.submit(time.sleep, 600)
time.sleep(0.2)
os._exit(0)
"""


def test_a_busy_worker_ends_with_its_job():
    """The worker inherits the job's standard error, which stays open for as long as it lives."""
    ended = subprocess.run([sys.executable, "-c", KILLED_JOB], capture_output=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.parametrize(("threads", "processes"), [(2, 2), (8, 8), (16, 8), (64, 22)])
def test_many_cores_share_fewer_processes(threads, processes):
    shares = thread_shares(threads)
    assert (sum(shares), len(shares)) == (threads, processes)


SEARCHES_AS_THE_PROGRAM_DOES = """
import sys
from audens.cli import cli
cli(sys.argv[1:], standalone_mode=False)
print("numba" in sys.modules)
"""


def test_typed_tags_are_left_to_a_worker_with_the_same_hits(lab, tmp_path):
    search = "search", "LVNEVTEFAK", "AEFVEVTK", "--fasta", lab.fasta, "--threads", "2"
    audens(*search, "--db", tmp_path / "here.sqlite", "--out", tmp_path / "here.tsv")
    elsewhere = "--db", tmp_path / "there.sqlite", "--out", tmp_path / "there.tsv"
    command = [sys.executable, "-c", SEARCHES_AS_THE_PROGRAM_DOES, *search, *elsewhere]
    assert subprocess.check_output(command) == b"False\n"
    assert (tmp_path / "there.tsv").read_text() == (tmp_path / "here.tsv").read_text()
    assert len((tmp_path / "here.tsv").read_text().splitlines()) > 1


def test_a_listener_also_hears_what_a_worker_compiled_before(worker):
    worker.submit(tally.report_done, thread_shares).result()
    heard = []
    worker.report_to(lambda *told: heard.append(told))
    worker.submit(tally.report_done, checksum).result()
    assert [name.rpartition(".")[2] for _, name in heard] == ["thread_shares", "checksum"]
