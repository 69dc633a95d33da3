"""A FASTA file and its cached index, as workers are told of them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from audens.chemistry.protein import Protein
from audens.errors import FileError
from audens.folders import cache_folder
from audens.formats.source import Warn, ignore
from audens.formats.translation import SHORTEST_FRAME, STANDARD_CODE, describe_code
from audens.hashing import digest
from audens.pipeline.checksums import checksum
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
    if _is_indexed_as_proteins(sha256):  # so most searches need no reader
        return False
    from audens.formats.readers import holds_nucleotides

    return holds_nucleotides(path)


def _is_indexed_as_proteins(sha256: str) -> bool:
    return any(cache_folder().glob(f"{sha256}.index"))


def cached_source(path: Path) -> IndexSource | None:
    """That of a file of proteins whose index is built."""
    sha256 = checksum(path)
    return IndexSource(sha256, path.absolute()) if _is_indexed_as_proteins(sha256) else None
