"""A made-up assembly for `browser_data`, as deep as that of a measured antibody's heavy chain."""

from __future__ import annotations

import random

from audens.findings.assembly.chains import Chain, PlacedCall, Segment, TemplateStretch
from audens.findings.assembly.odds import LETTERS
from audens.store.assemblies import Source, save_assembly
from audens.store.connection import Store
from audens.store.models import Analysis, Kind, utc_now

CHAIN_LENGTH = 450
_DISTINCT_CALLS = 3000
_SPECTRA_PER_CALL = 2


def _placed_call(chance: random.Random, sequence: str, spectra: int) -> PlacedCall:
    """Its first two residues are swapped."""
    length = chance.randint(7, 20)
    start = chance.randrange(len(sequence) - length)
    swapped, rest = sequence[start : start + 2][::-1], sequence[start + 2 : start + length]
    return PlacedCall(
        calls=tuple(chance.sample(range(spectra), _SPECTRA_PER_CALL)),
        peptide=swapped + rest,
        start=start,
        segments=(Segment("equal_mass", swapped, 2), Segment("match", rest, len(rest))),
        score=round(chance.uniform(15, 80), 1),
    )


def _chain(chance: random.Random, spectra: int) -> Chain:
    sequence = "".join(chance.choices(LETTERS, k=CHAIN_LENGTH))
    calls = [_placed_call(chance, sequence, spectra) for _ in range(_DISTINCT_CALLS)]
    return Chain(
        sequence=sequence,
        confidence=tuple(round(chance.uniform(0.9, 1), 3) for _ in sequence),
        depth=tuple(chance.randint(1, 400) for _ in sequence),
        unsure_leucines=(),
        second_readings=(),
        templates=(TemplateStretch("homolog", "", 0, sequence, 0, CHAIN_LENGTH, 1.0),),
        score=1000.0,
        spectra=_DISTINCT_CALLS * _SPECTRA_PER_CALL,
        calls=tuple(sorted(calls, key=lambda call: call.start)),
    )


def add_assembly(store: Store, source: Source, database_id: int, spectra: int) -> int:
    """Two chains from a run of this many spectra; returns the assembly's number."""
    chance = random.Random(0)
    chains = [_chain(chance, spectra), _chain(chance, spectra)]
    assembly = Analysis(
        run_id=source.run_id,
        kind=Kind.ASSEMBLY,
        name="made-up.fasta",
        fingerprint="assembly",
        program_version="0",
        source_id=source.sequencing_id,
        database_id=database_id,
        settings={"tolerance": "0.02Da"},
        inputs={},
        done=1,
        total=1,
        finished_at=utc_now(),
        summary={
            "calls": spectra,
            "chains": len(chains),
            "residues": sum(chain.supported for chain in chains),
            "spectra": sum(chain.spectra for chain in chains),
        },
    )
    with store.write() as session:
        session.add(assembly)
        session.flush()
        save_assembly(session, assembly.id, [source], chains)
    return assembly.id
