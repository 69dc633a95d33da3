"""The folder of labelled spectra and proteomes that the shipped numbers are fitted on."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from audens.chemistry.protein import Protein
from audens.errors import FileError
from audens.formats.readers import read_proteins
from audens.tagsearch.index.proteins import ProteinIndex, open_index

_TRAINING_FOLDERS = ("train", "more_train")


@dataclass(frozen=True)
class ReferenceData:
    """docs/training.md gives the layout of `folder`. Indexes are built in `scratch`."""

    folder: Path
    scratch: Path

    def spectrum_files(
        self, *patterns: str, folders: Iterable[str] = _TRAINING_FOLDERS
    ) -> list[Path]:
        """The training files whose names match; the test sets are out of reach."""
        paths = {
            path
            for name in folders
            for pattern in patterns
            for path in (self.folder / "spectra" / name).glob(pattern)
        }
        if not paths:
            raise FileError(self.folder, f"no spectra/train/{patterns[0]} here")
        return sorted(paths)

    def proteins(self, name: str) -> Iterable[Protein]:
        return read_proteins(self.folder / "proteins" / f"{name}.fasta.gz")

    def index(
        self, name: str, proteins: Callable[[], Iterable[Protein]] | None = None
    ) -> ProteinIndex:
        """That of a proteome in the folder, or of `proteins`."""
        return open_index(self.scratch, name, proteins or (lambda: self.proteins(name)))
