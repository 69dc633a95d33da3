"""The result of an assembly. Positions count from 0, and a `stop` is exclusive."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

BREAK = "X"


class TemplateStretch(NamedTuple):
    """A template under a part of a chain."""

    name: str
    description: str
    start: int
    letters: str  # one for each residue of the chain from `start`; - where the template has none
    template_start: int
    template_stop: int
    identity: float  # among the residues that calls support, I equal to L

    @property
    def stop(self) -> int:
        return self.start + len(self.letters)


class SecondReading(NamedTuple):
    """Other letters for a stretch, which a good part of the calls there prefer."""

    start: int
    stop: int
    letters: str  # empty: these residues are missing
    calls_for: int
    calls_against: int


class Segment(NamedTuple):
    """Letters of a call, and how many residues of the chain they face."""

    kind: str  # match, equal_mass, different, or outside for a clipped or overhanging end
    letters: str
    width: int


class PlacedCall(NamedTuple):
    """One peptide on a chain, and all the calls that gave it, the most confident first."""

    calls: tuple[int, ...]  # positions in the list that was assembled
    peptide: str
    start: int  # of its first segment; negative if it overhangs the chain's start
    segments: tuple[Segment, ...]
    score: float  # log odds in bits

    @property
    def stop(self) -> int:
        return self.start + sum(segment.width for segment in self.segments)


@dataclass(frozen=True)
class Chain:
    """Upper case is supported by calls, lower case is copied from a template, and X is a break."""

    sequence: str
    confidence: tuple[float, ...]  # that a residue is right, I equal to L; 0 unless upper case
    depth: tuple[int, ...]  # the spectra whose call has this residue here
    unsure_leucines: tuple[int, ...]  # positions where I and L could not be told apart
    second_readings: tuple[SecondReading, ...]
    templates: tuple[TemplateStretch, ...]
    score: float  # the weighted sum of its calls' scores, in bits
    spectra: int
    calls: tuple[PlacedCall, ...] = ()

    @property
    def supported(self) -> int:
        """How many residues calls support."""
        return sum(letter.isupper() and letter != BREAK for letter in self.sequence)
