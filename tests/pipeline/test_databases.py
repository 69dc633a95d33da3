from audens.chemistry.protein import Protein
from audens.pipeline.databases import prepare_index, register
from audens.pipeline.index_source import IndexSource
from audens.pipeline.job import Job
from audens.pipeline.requests import SearchRequest
from audens.store.connection import Store
from audens.store.databases import keep_proteins, register_database
from audens.store.models import Analysis, Kind
from audens.tagsearch.index import file as index_file
from audens.tagsearch.index.proteins import open_index

MISREAD = Protein("P1", "", "MKWVTFISLLEK")


def test_what_release_0_1_0_misread_serves_no_new_search(tmp_path, monkeypatch):
    monkeypatch.setenv("AUDENS_CACHE", str(tmp_path))
    fasta = tmp_path / "stops.fasta"
    fasta.write_text(">P1\nMKWVTF.ISLLEK\n")
    source = IndexSource.of(fasta)
    with monkeypatch.context() as released:
        released.setattr(index_file, "_MAGIC", b"audens-index-001")
        open_index(tmp_path, source.sha256, lambda: [MISREAD])
    store = Store(tmp_path / "old.sqlite")
    old = register_database(store, source.sha256, fasta.name, str(fasta), 1)
    with Job(store, "old") as job:
        wanted = Analysis(kind=Kind.SEARCH, name="old", total=0, database_id=old.id)
        wanted.settings, wanted.inputs = {}, {}
        search = job.claim(wanted)
    with store.write() as session:
        session.get(Analysis, search.id).program_version = "0.1.0"
        keep_proteins(session, old.id, {0}, lambda _: MISREAD)

    with Job(store, "new") as job:
        new = register(job, prepare_index(job, SearchRequest(fasta=str(fasta))))
        assert job.notes == ["stops.fasta: each '.' is read as a stop (proteins: 1)."]
        assert source.open().protein(0).sequence == "MKWVTF*ISLLEK"
        assert new.id != old.id
        assert register(job, prepare_index(job, SearchRequest(database_id=old.id))).id == new.id
