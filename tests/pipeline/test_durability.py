"""Real processes, stopped in the middle of a job or working side by side."""

import signal
import subprocess
import sys
import time
from contextlib import closing

import psycopg
import pytest
from sqlalchemy import make_url

from audens.store.connection import Store
from audens.store.listing import list_analyses, list_runs
from tests.lab import audens, exported, make_lab, start_audens

TABLES = ("spectra", "calls", "hits", "proteins", "variants", "modifications")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture(scope="module")
def long_lab(tmp_path_factory):
    return make_lab(tmp_path_factory.mktemp("long"), count=1000, seed=2)


@pytest.fixture(scope="module")
def command(long_lab):
    return ("run", long_lab.spectra, "--fasta", long_lab.fasta, "--name", "long", "--threads", 1)


@pytest.fixture(scope="module")
def undisturbed(command, tmp_path_factory):
    location = tmp_path_factory.mktemp("reference") / "audens.sqlite"
    audens(*command, "--db", location)
    return exported(location, "long", *TABLES)


def with_earlier_run(location, lab):
    audens("run", lab.spectra, "--fasta", lab.fasta, "--name", "earlier", "--db", location)
    return exported(location, "earlier", *TABLES)


def states(location):
    with closing(Store(location)) as store:
        return {run["name"]: run["state"] for run in list_runs(store)}


def wait_until_midway(location, process, kind):
    with closing(Store(location)) as store:
        while process.poll() is None:
            for run in list_runs(store):
                analyses = list_analyses(store, run["id"])
                if any(a["kind"] == kind and a["done"] and not a["finished"] for a in analyses):
                    return
            time.sleep(0.04)
    pytest.fail(f"the job ended before it was caught in its {kind}: {process.communicate()[1]}")


def assert_resumes(location, command, earlier, undisturbed):
    assert states(location) == {"earlier": "finished", "long": "interrupted"}
    assert exported(location, "earlier", *TABLES) == earlier
    assert "Resuming" in audens(*command, "--db", location).stderr
    assert exported(location, "long", *TABLES) == undisturbed
    assert states(location) == {"earlier": "finished", "long": "finished"}


@posix_only
@pytest.mark.parametrize(("stop", "during"), [("SIGINT", "sequencing"), ("SIGKILL", "search")])
def test_a_stopped_job_resumes(new_database, lab, command, undisturbed, stop, during):
    location = new_database()
    earlier = with_earlier_run(location, lab)
    # A shell that runs the tests in the background has them ignore Ctrl-C.
    process = start_audens(
        *command, "--db", location, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until_midway(location, process, during)
    process.send_signal(getattr(signal, stop))
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode
    if not location.startswith("/"):
        time.sleep(0.3)  # for the server to notice the closed socket
    assert_resumes(location, command, earlier, undisturbed)


@posix_only
def test_a_job_resumes_after_a_full_disk(lab, command, undisturbed, tmp_path):
    import resource

    location = tmp_path / "audens.sqlite"
    earlier = with_earlier_run(location, lab)
    room = (2_200_000, 2_200_000)  # for the spectra and some of the calls
    process = start_audens(
        *command,
        "--db",
        location,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, room),
    )
    assert process.communicate()[1].splitlines()[-1].startswith("Error: database")
    assert_resumes(location, command, earlier, undisturbed)


def test_a_job_resumes_after_a_dropped_connection(
    new_postgresql_database, lab, command, undisturbed
):
    location = new_postgresql_database()
    earlier = with_earlier_run(location, lab)
    process = start_audens(*command, "--db", location)
    wait_until_midway(location, process, "sequencing")
    name = make_url(location).database
    with psycopg.connect(location, dbname="postgres", autocommit=True) as server:
        server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        cut = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = %s"
        server.execute(cut, [name])
        assert process.communicate()[1].splitlines()[-1].startswith("Error: database")
        server.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert_resumes(location, command, earlier, undisturbed)


@posix_only
def test_a_backup_made_in_the_middle_of_a_job_can_be_resumed(command, undisturbed, tmp_path):
    location, backup = tmp_path / "audens.sqlite", tmp_path / "backup.sqlite"
    process = start_audens(*command, "--db", location)
    wait_until_midway(location, process, "sequencing")
    process.send_signal(signal.SIGSTOP)  # so that it cannot end before the copy does
    try:
        audens("db", "copy", location, backup)
    finally:
        process.send_signal(signal.SIGCONT)
    process.communicate()
    assert (states(location), states(backup)) == ({"long": "finished"}, {"long": "interrupted"})
    audens(*command, "--db", backup)
    assert exported(backup, "long", *TABLES) == undisturbed


def test_a_command_that_fails_leaves_no_finished_run(tmp_path):
    location, spectra = tmp_path / "audens.sqlite", tmp_path / "empty.mgf"
    spectra.write_text("BEGIN IONS\nPEPMASS=500\nCHARGE=2+\n100 1\nEND IONS\n")
    process = start_audens("sequence", spectra, "--db", location)
    assert "fewer than 3 peaks" in process.communicate()[1]
    assert process.returncode
    assert states(location) == {"empty": "failed"}


def test_two_jobs_and_a_browser_share_a_new_database_and_index(
    new_database, command, undisturbed, tmp_path, monkeypatch
):
    from webui import create_app

    location = new_database()
    monkeypatch.setenv("AUDENS_CACHE", str(tmp_path))
    jobs = [start_audens(*command, "--name", name, "--db", location) for name in ("one", "two")]
    with closing(Store(location)) as store:
        browser, seen = create_app(store).test_client(), set()
        while any(job.poll() is None for job in jobs):
            assert browser.get("/").status_code == 200
            for run in list_runs(store):
                seen.add(run["state"])
                assert browser.get(f"/runs/{run['id']}").status_code == 200
            time.sleep(0.5)
    assert [job.returncode for job in jobs] == [0, 0], [job.communicate()[1] for job in jobs]
    assert "running" in seen
    assert seen <= {"running", "finished"}
    for name in ("one", "two"):
        assert exported(location, name, *TABLES) == undisturbed


def test_dask_gives_the_same_results_though_a_worker_is_killed(command, undisturbed, tmp_path):
    distributed = pytest.importorskip("distributed")
    location = tmp_path / "audens.sqlite"
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", **quiet) as cluster:
        worker = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        worker += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        workers = [subprocess.Popen(worker, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            job = start_audens(*command, "--db", location, "--scheduler", cluster.scheduler_address)
            wait_until_midway(location, job, "sequencing")
            workers[0].kill()
            errors = job.communicate()[1]
            assert job.returncode == 0, errors
            assert cluster.scheduler.n_tasks >= 8  # four batches sequenced, four searched
        finally:
            for process in workers:
                process.kill()
                process.wait()
    assert exported(location, "long", *TABLES) == undisturbed
