"""Round trips, claims and copies, on both engines."""

import math
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import func, select, text

from audens.chemistry.tags import parse_peptide
from audens.errors import AudensError
from audens.pipeline.job import Cancelled, Job
from audens.spectra.calls import Call, PeakAssignment, Sequenced
from audens.spectra.spectrum import Spectrum
from audens.store.all_tables import metadata
from audens.store.analyses import finish, get_analysis, saving_batch
from audens.store.calls import load_sequenced, save_sequenced
from audens.store.connection import Store
from audens.store.jobs import get_job, request_cancel, run_states
from audens.store.models import Analysis, Kind
from audens.store.runs import delete_run, ensure_run
from audens.store.spectra import load_spectra, save_spectra
from tests.lab import audens
from tests.support import ladder


@pytest.fixture
def run(store):
    return ensure_run(store, "key", None, "run", [])


def sequencing(run):
    return Analysis(run_id=run.id, kind=Kind.SEQUENCING, name="x", settings={}, inputs={}, total=2)


def test_spectra_come_back_as_they_went_in(store, run):
    good = ladder("SAMPLER", scan=2**40, title="é\t'\"\\", retention_s=1.5, index=3)
    bad = Spectrum.from_peaks([], [], math.nan, charges=(2, -3), title="a\0b", scan=10**30)
    with store.write() as session:
        save_spectra(session, run.id, 0, [(0, good), (0, bad)], [(0,) * 6] * 2)
    first, second = load_spectra(store, run.id, range(5)).values()
    assert np.array_equal(first.mz, good.mz) and np.array_equal(first.intensity, good.intensity)
    for field in ("precursor_mz", "charges", "index", "scan", "title", "retention_s"):
        assert getattr(first, field) == getattr(good, field)
    assert (second.charges, second.title, second.scan) == ((2, -3), "ab", None)
    assert second.skip_reason == "no precursor m/z"


def test_answers_come_back_as_they_went_in(store, run):
    call = Call(
        parse_peptide("[Acetyl]-M[+16]X[+200.1]K"), "(A|B)", 1.5, 2, 0.5, (0.25, 1, 0), (7,)
    )
    answer = Sequenced((call,), np.float32([1, 0.5]), (PeakAssignment(7, "y", 2.5, True),))
    with Job(store, "test") as job, saving_batch(store, mine := job.claim(sequencing(run)), 2) as s:
        save_sequenced(s, mine.id, [(0, 400.0, answer), (1, 400.0, Sequenced(skip_reason="why"))])
    loaded = load_sequenced(store, mine.id, [0, 1])
    assert (loaded[0].calls, loaded[0].assignments) == (answer.calls, answer.assignments)
    assert loaded[0].relevance.tolist() == [1, 0.5]
    assert (loaded[1].calls, loaded[1].skip_reason) == ((), "why")


def test_one_job_at_a_time_owns_an_analysis(store, run):
    with Job(store, "first") as first:
        stale = first.claim(sequencing(run))
        assert run_states(store, [run.id]) == {run.id: "running"}
        with pytest.raises(AudensError, match="already working"), Job(store, "second") as second:
            second.claim(sequencing(run))
        with pytest.raises(AudensError, match="a job is working"):
            delete_run(store, run.id)
    with Job(store, "third") as third:
        taken = third.claim(sequencing(run))
        with pytest.raises(AudensError, match="taken over"):
            finish(store, stale, {})
        finish(store, taken, {})
    assert (taken.id, run_states(store, [run.id])) == (stale.id, {run.id: "finished"})


def test_a_failed_batch_leaves_no_trace(store, run):
    with pytest.raises(ZeroDivisionError), Job(store, "test") as job:
        analysis = job.claim(sequencing(run))
        with saving_batch(store, analysis, 1) as session:
            save_sequenced(session, analysis.id, [(0, 400.0, Sequenced())])
            raise ZeroDivisionError
    assert (get_analysis(store, analysis.id).done, load_sequenced(store, analysis.id, [0])) == (
        0,
        {},
    )
    assert run_states(store, [run.id]) == {run.id: "failed"}


def test_a_job_stops_when_asked(store, run):
    with pytest.raises(Cancelled), Job(store, "test") as job:
        job.claim(sequencing(run))
        request_cancel(store, job.id)
        job.progress("Sequencing", 1, 2)
    assert get_job(store, job.id).state == "cancelled"


def contents(location):
    with closing(Store(location)) as store, store.read() as session:
        return {
            name: sorted(map(repr, session.execute(select(table))))
            for name, table in metadata.tables.items()
        }


def test_a_copy_is_whole_and_can_be_worked_on(lab, new_postgresql_database, tmp_path):
    source, server, back = tmp_path / "a.sqlite", new_postgresql_database(), tmp_path / "b.sqlite"
    audens("run", lab.spectra, "--fasta", lab.fasta, "--db", source)
    audens("import", lab.identifications, "--run", "sample", "--db", source)
    audens("compare", "--run", "sample", "--db", source)
    audens("import", lab.identifications, "--name", "without spectra", "--db", source)
    audens("assemble", "--run", "sample", "--fasta", lab.fasta, "--db", source)
    audens("search", lab.peptides[0][::-1], "--fasta", lab.fasta, "--db", source)  # hits a decoy
    homolog = tmp_path / "homolog.fasta"
    homolog.write_text(lab.fasta.read_text().replace("F", "Y"))
    audens("search", "--run", "sample", "--fasta", homolog, "--fixed", "Methyl@R", "--db", source)
    audens("db", "copy", server, "--db", source)
    audens("db", "copy", server, back)
    only_while_searching = ["first_pass_batches"]
    assert [name for name, rows in contents(source).items() if not rows] == only_while_searching
    assert contents(source) == contents(server) == contents(back)
    assert "already holds" in audens("db", "copy", source, server, fails=True).stderr
    audens("run", lab.spectra, "--fasta", lab.fasta, "--name", "second", "--db", server)


def test_deleting_a_run_deletes_all_its_rows(store, lab):
    audens("run", lab.spectra, "--fasta", lab.fasta, "--db", store.secret_location)
    delete_run(store, 1)
    with store.read() as session:
        left = {
            name
            for name, table in metadata.tables.items()
            if session.scalar(select(func.count()).select_from(table))
        }
    assert left == {"protein_databases", "proteins"}


@pytest.mark.parametrize(
    "form", ["ann:hunter2@/absent?host={}", "ann@/absent?host={}&password=hunter2"]
)
def test_a_password_is_never_shown(form, tmp_path):
    location = "postgresql://" + form.format(tmp_path)  # a folder with no server's socket in it
    shown = audens("runs", "--db", location, fails=True).output
    shown += audens("db", "info", "--db", location).output
    assert "absent" in shown
    assert "hunter2" not in shown


def test_a_large_analysis_refreshes_the_planners_statistics(new_postgresql_database):
    estimate = text("SELECT reltuples FROM pg_class WHERE relname = 'analyses'")
    with closing(Store(new_postgresql_database())) as store, Job(store, "test") as job:
        wanted = sequencing(ensure_run(store, "key", None, "run", []))
        wanted.total = 50_000
        finish(store, job.claim(wanted), {})
        with store.read() as session:
            assert session.scalar(estimate) == 1
