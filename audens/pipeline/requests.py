"""What a user asks for, as plain values. A job resolves these into settings."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from audens.chemistry.modifications import Modifications
from audens.errors import AudensError

MAX_TOP = 1000


def _absolute(path: str) -> str:
    return str(Path(path).absolute())


def checked_top(top: int) -> int:
    """How many calls or hits to keep, if that is a sensible number."""
    if not 1 <= top <= MAX_TOP:
        raise AudensError(f"top must be between 1 and {MAX_TOP}, not {top}")
    return top


@dataclass(frozen=True)
class Chemistry:
    """How the sample was prepared. None leaves the default or, in a search, the sequencing's."""

    enzyme: str | None = None
    fixed: list[str] | None = None  # rules such as Carbamidomethyl@C
    variable: list[str] | None = None

    def modifications(self, inherited: dict[str, list[str]] | None = None) -> Modifications:
        """The rules that were asked for, or else the inherited ones, or else the default."""
        inherited = inherited or Modifications().to_dict()
        return Modifications.parse(
            inherited["fixed"] if self.fixed is None else self.fixed,
            inherited["variable"] if self.variable is None else self.variable,
        )


@dataclass(frozen=True)
class SequencingRequest:
    """How to sequence. A tolerance of None is worked out from the run."""

    engine: str = "learned"
    instrument: str = "auto"
    fragment_tolerance: str | None = None
    precursor_tolerance: str | None = None
    top: int = 5
    options: dict[str, Any] = field(default_factory=dict)  # the engine's own
    min_quality: dict[str, float] = field(default_factory=dict)  # by field of `Quality`
    paired_with: str | None = None  # a file of the same peptides with one ion series shifted


@dataclass(frozen=True)
class SearchRequest:
    """Where and how to search. A tolerance of None is the run's, or 0.02 Da for typed tags."""

    fasta: str | None = None  # a path, or else
    database_id: int | None = None  # a database that the store already knows
    mode: str = "homology"
    tolerance: str | None = None
    top: int = 5
    rescore: bool = True  # check the hits of a run against its peaks
    sequencing: str | None = None  # number or name; None is the newest
    genetic_code: int = 1  # NCBI's number, if `fasta` holds nucleotides


@dataclass(frozen=True)
class AssemblyRequest:
    """Which calls to assemble, on which templates. The other fields are as in a search."""

    run_ids: list[int]
    fasta: str | None = None
    database_id: int | None = None
    genetic_code: int = 1
    sequencing: str | None = None
    tolerance: str | None = None
    most_templates: int = 12


@dataclass(frozen=True)
class TagFile:
    """A file of tags, whole."""

    name: str
    content: str  # Base64


@dataclass(frozen=True)
class Workflow:
    """The steps of one job: on new `spectra`, on the stored run `run_id`, or on `tags`."""

    spectra: list[str] = field(default_factory=list)
    name: str | None = None
    run_id: int | None = None
    chemistry: Chemistry = field(default_factory=Chemistry)
    sequencing: SequencingRequest | None = None
    results: list[str] = field(default_factory=list)  # other tools' calls or identifications
    search: SearchRequest | None = None
    compare: bool = False  # cross-check the newest sequencing, if there are identifications
    tags: TagFile | None = None

    def anchored(self) -> Workflow:
        """With absolute paths, for a process that starts in another folder."""
        sequencing, search = self.sequencing, self.search
        if sequencing and sequencing.paired_with:
            sequencing = replace(sequencing, paired_with=_absolute(sequencing.paired_with))
        if search and search.fasta:
            search = replace(search, fasta=_absolute(search.fasta))
        spectra, results = list(map(_absolute, self.spectra)), list(map(_absolute, self.results))
        return replace(self, spectra=spectra, results=results, sequencing=sequencing, search=search)

    assembly: AssemblyRequest | None = None

    def to_json(self) -> str:
        """For a job in another process."""
        return json.dumps(asdict(self), default=str)

    @classmethod
    def from_json(cls, text: str) -> Workflow:
        """The inverse of `to_json`."""
        values = json.loads(text)
        parts = {
            "chemistry": Chemistry,
            "sequencing": SequencingRequest,
            "search": SearchRequest,
            "tags": TagFile,
        }
        for name, part in (parts | {"assembly": AssemblyRequest}).items():
            values[name] = values[name] and part(**values[name])
        return cls(**values)
