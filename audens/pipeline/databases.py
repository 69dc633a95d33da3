"""From a FASTA file, or a database that the store knows, to an open index."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from audens.chemistry.protein import Protein
from audens.errors import AudensError, FileError
from audens.folders import cache_folder, data_folder
from audens.formats.source import Warn, ignore
from audens.formats.translation import SHORTEST_FRAME, STANDARD_CODE, describe_code
from audens.pipeline.checksums import checksum
from audens.pipeline.job import Job
from audens.pipeline.requests import SearchRequest
from audens.store.analyses import digest
from audens.store.connection import Store
from audens.store.databases import (
    MISREAD,
    all_databases,
    get_database,
    register_database,
    set_aside_if_misread,
)
from audens.store.models import ProteinDatabase
from audens.tagsearch.index.proteins import Progress, ProteinIndex, open_index


@dataclass(frozen=True)
class IndexSource:
    """All that a worker needs: it uses its own cached index, or builds one from the same path."""

    sha256: str
    path: Path
    genetic_code: int = 0  # for nucleotides, whose `sha256` covers it too

    @classmethod
    def of(cls, path: Path, genetic_code: int = STANDARD_CODE) -> IndexSource:
        """The source for a FASTA file as it is now."""
        sha256 = checksum(path)
        if genetic_code != STANDARD_CODE:
            describe_code(genetic_code)  # raises if there is none such
        if not _holds_nucleotides(path, sha256):
            return cls(sha256, path.absolute())
        return cls(digest(sha256, genetic_code, SHORTEST_FRAME), path.absolute(), genetic_code)

    def open(self, progress: Progress | None = None, warn: Warn = ignore) -> ProteinIndex:
        """The cached index, built first if need be; only then is the file read, and warned of."""
        return open_index(cache_folder(), self.sha256, partial(self._proteins, warn), progress)

    def _proteins(self, warn: Warn) -> Iterator[Protein]:
        from audens.formats.readers import read_proteins  # most searches find their index built

        genetic_code = self.genetic_code or STANDARD_CODE
        if not self.path.exists() or self.of(self.path, genetic_code).sha256 != self.sha256:
            raise FileError(
                self.path,
                "has moved or changed, and its index is not in the cache; "
                "run `audens index` on a copy of it",
            )
        return read_proteins(self.path, warn, genetic_code=genetic_code)


def _holds_nucleotides(path: Path, sha256: str) -> bool:
    """Only proteins are indexed under their bare checksum, so most searches need no reader."""
    if any(cache_folder().glob(f"{sha256}.index")):
        return False
    from audens.formats.readers import holds_nucleotides

    return holds_nucleotides(path)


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
