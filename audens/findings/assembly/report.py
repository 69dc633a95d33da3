"""Chains as FASTA and as a table of residues. Here positions count from 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from audens.findings.assembly.chains import BREAK, Chain, SecondReading

_LINE = 60


class ResidueLine(NamedTuple):
    """One residue of a chain."""

    chain: int
    position: int
    residue: str
    origin: str  # calls, template or break
    confidence: float | None
    depth: int
    template: str | None
    template_residue: str | None
    is_unsure_leucine: bool
    second_reading: str | None


def describe_reading(chain: Chain, reading: SecondReading) -> str:
    """As `55:NG/DG`, with - for no letters; an insertion stands before its position."""
    present = chain.sequence[reading.start : reading.stop]
    return f"{reading.start + 1}:{present or '-'}/{reading.letters or '-'}"


def fasta_lines(chains: Sequence[Chain]) -> Iterator[str]:
    """The headers say what the letters cannot."""
    for rank, chain in enumerate(chains, start=1):
        fields = {
            "templates": ",".join(each.name for each in chain.templates),
            "supported": f"{chain.supported}/{len(chain.sequence)}",
            "spectra": str(chain.spectra),
            "unsure_IL": ",".join(str(at + 1) for at in chain.unsure_leucines),
            "second_readings": ",".join(
                describe_reading(chain, each) for each in chain.second_readings
            ),
        }
        stated = (f"{name}={value}" for name, value in fields.items() if value)
        yield f">chain_{rank} {' '.join(stated)}\n"
        for start in range(0, len(chain.sequence), _LINE):
            yield chain.sequence[start : start + _LINE] + "\n"


def residue_lines(chains: Sequence[Chain]) -> Iterator[ResidueLine]:
    """Every residue of every chain."""
    for rank, chain in enumerate(chains, start=1):
        templates = {
            each.start + at: (each.name, letter)
            for each in chain.templates
            for at, letter in enumerate(each.letters)
        }
        readings = {
            at: describe_reading(chain, each)
            for each in chain.second_readings
            for at in range(each.start, max(each.stop, each.start + 1))
        }
        for at, letter in enumerate(chain.sequence):
            origin = "break" if letter == BREAK else "calls" if letter.isupper() else "template"
            template, template_residue = templates.get(at, (None, None))
            yield ResidueLine(
                chain=rank,
                position=at + 1,
                residue=letter,
                origin=origin,
                confidence=chain.confidence[at] if origin == "calls" else None,
                depth=chain.depth[at],
                template=template,
                template_residue=template_residue,
                is_unsure_leucine=at in chain.unsure_leucines,
                second_reading=readings.get(at),
            )
