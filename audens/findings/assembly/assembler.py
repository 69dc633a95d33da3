"""The steps of an assembly, in their order."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import islice

from audens.chemistry.protein import Protein
from audens.findings.assembly.alkylation import with_true_cysteine
from audens.findings.assembly.annotation import annotate
from audens.findings.assembly.chains import Chain
from audens.findings.assembly.consensus import Polisher
from audens.findings.assembly.constants import Constants
from audens.findings.assembly.joining import join_overlapping
from audens.findings.assembly.odds import plain
from audens.findings.assembly.pileup import (
    Contig,
    Evidence,
    share_out,
    supported_parts,
    trimmed,
    without_shadows,
)
from audens.findings.assembly.reads import make_reads
from audens.findings.assembly.scaffolding import scaffold
from audens.findings.assembly.seeding import is_homolog, seed_contigs
from audens.spectra.calls import Call

DEFAULT_TEMPLATES = 12
DEFAULT_TOLERANCE_DA = 0.02
_MOST_ROUNDS = 150

Progress = Callable[[str, int], None]


def _grown(
    polisher: Polisher, contigs: list[Contig], overlap: float, progress: Progress
) -> list[Contig]:
    """Join, correct and extend, with each result as the next template, until nothing is new."""
    seen: set[frozenset[Contig]] = set()
    while frozenset(contigs) not in seen and len(seen) < _MOST_ROUNDS:
        seen.add(frozenset(contigs))
        pileups = [each for each in share_out(polisher.evidence, contigs) if len(each.reads)]
        contigs = join_overlapping(polisher.evidence, pileups)
        if len(contigs) == len(pileups):
            contigs = [polisher.improved(pileup, overlap) for pileup in pileups]
        progress("Extending and joining", sum(len(contig.sequence) for contig in contigs))
    return contigs


def _supported(evidence: Evidence, contigs: list[Contig]) -> list[Contig]:
    pileups = share_out(evidence, without_shadows(evidence, contigs))
    return [part for pileup in pileups for part in supported_parts(evidence, pileup)]


def assemble(
    calls: Sequence[Call],
    templates: Sequence[Protein],
    tolerance_da: float = DEFAULT_TOLERANCE_DA,
    most_templates: int = DEFAULT_TEMPLATES,
    progress: Progress = lambda stage, done: None,
    constants: Constants | None = None,
) -> list[Chain]:
    """The chains, best first, that one call for each spectrum gives; none without a homolog."""
    constants = constants or Constants()
    reads = make_reads(calls, constants)
    if not reads or not templates:
        return []
    reads = with_true_cysteine(reads, templates, tolerance_da, constants)
    evidence = Evidence(reads, templates, tolerance_da, constants)
    polisher = Polisher(evidence)
    chosen, contigs = [], []
    for template, seeded in islice(seed_contigs(evidence, polisher), most_templates):
        chosen.append(template)
        contigs += seeded
        progress("Choosing templates", len(chosen))
    for surplus in constants.overlaps:
        overlap = math.log(len(reads)) + surplus
        contigs = _grown(polisher, _supported(evidence, contigs), overlap, progress)
    contigs = list(map(trimmed, share_out(evidence, without_shadows(evidence, contigs))))
    contigs = without_shadows(evidence, contigs)  # an adduct may have hidden that one is a part
    scaffolds = {
        Contig(plain(each.upper()), frozenset()): each
        for each in scaffold(contigs, chosen, evidence.templates)
    }
    chains = [
        annotate(polisher, scaffolds[pileup.contig], pileup, calls)
        for pileup in share_out(evidence, list(scaffolds))
        if any(is_homolog(evidence, template, pileup) for template in chosen)
    ]
    return sorted(chains, key=lambda chain: -chain.score)
