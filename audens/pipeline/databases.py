"""From a FASTA file, or a database that the store knows, to an open index."""

from __future__ import annotations

import shutil
from contextlib import suppress
from pathlib import Path

from audens.errors import AudensError
from audens.folders import cache_folder, data_folder
from audens.formats.translation import describe_code
from audens.pipeline.checksums import checksum
from audens.pipeline.index_source import IndexSource
from audens.pipeline.job import Job
from audens.pipeline.requests import SearchRequest
from audens.store.connection import Store
from audens.store.databases import (
    MISREAD,
    all_databases,
    get_database,
    register_database,
    set_aside_if_misread,
)
from audens.store.models import ProteinDatabase


def prepare_index(job: Job, request: SearchRequest) -> IndexSource:
    """Check and index the request's proteins. Nothing is stored yet."""
    if request.fasta is not None:
        source = IndexSource.of(Path(request.fasta), request.genetic_code)
    elif known := request.database_id and get_database(job.store, request.database_id):
        source = IndexSource(
            known.sha256.removesuffix(MISREAD), Path(known.path), known.genetic_code
        )
    else:
        raise AudensError("choose a protein database to search")
    index = source.open(job.progress, lambda text: job.note(f"{source.path.name}: {text}."))
    if source.genetic_code:
        job.note(
            f"{source.path.name} holds nucleotides: translated in six frames by "
            f"{describe_code(source.genetic_code)}, into {len(index):,} open reading frames."
        )
    return source


def register(job: Job, source: IndexSource) -> ProteinDatabase:
    """Make an indexed database known to the store, and so to the browser."""
    index = source.open()
    set_aside_if_misread(job.store, source.sha256, index.protein)
    return register_database(
        job.store,
        source.sha256,
        source.path.name,
        str(source.path),
        len(index),
        source.genetic_code,
    )


def keep_uploaded_fasta(upload: Path) -> Path:
    """Move an uploaded FASTA to the data folder, from where a lost index can be rebuilt."""
    kept = data_folder() / "fasta" / checksum(upload)[:16] / upload.name
    kept.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(upload, kept)
    return kept


def is_uploaded(database: ProteinDatabase) -> bool:
    """Whether its file is Audens' own copy, and not one of the user's."""
    return Path(database.path).parent.parent == (data_folder() / "fasta").absolute()


def forget_database(store: Store, database: ProteinDatabase, use_count: int) -> None:
    """Delete it with its `use_count` analyses, its index and, if it was uploaded, its file."""
    from audens.store.removals import delete_database  # it loads every table's model

    delete_database(store, database.id, use_count)
    for index in cache_folder().glob(f"{database.sha256}*.index"):
        with suppress(OSError):  # Windows refuses while it is open
            index.unlink()
    # One file of nucleotides is a database for each genetic code.
    folder, in_use = Path(database.path).parent, all_databases(store)
    if is_uploaded(database) and all(Path(each.path).parent != folder for each in in_use):
        shutil.rmtree(folder, ignore_errors=True)
