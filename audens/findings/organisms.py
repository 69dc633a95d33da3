"""Which of a database's organisms a sample is closest to."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

_NAMED = (
    re.compile(r"\bOS=(.+?)(?= [A-Z]{2}=|$)"),  # UniProt
    re.compile(r"\bTax=(.+?)(?= TaxID=| RepID=|$)"),  # UniRef
    re.compile(r"\[organism=([^\]]+)\]"),  # NCBI Datasets
    re.compile(r"\[((?:\[\w+\]|[A-Z][a-z]+(?=[ \]]))[^\[\]=]*)\]\s*$"),  # NCBI
)
# The end of a UniProt entry's name, as in sp|P02768|ALBU_HUMAN; not that of NP_000468.
_MNEMONIC = re.compile(r"(?:^|\|)[A-Z0-9]{1,10}_([A-Z][A-Z0-9]{2,4})\|?$")


class Evidence(NamedTuple):
    """A distinct peptide that passed, with the proteins that hold it."""

    proteins: Collection[int]
    spectra: int
    is_mutated: bool


class Organism(NamedTuple):
    """`only` counts exact peptides that no other organism of the database has."""

    organism: str
    only_peptides: int
    only_spectra: int
    decoy_spectra: int
    decoy_rate: float | None
    shared_peptides: int
    mutated_peptides: int


def name_organisms(headers: Mapping[int, tuple[str, str]]) -> dict[int, str | None]:
    """Each protein's organism, from its (name, description).

    A bare mnemonic such as HUMAN gets the full name if some other header has both.
    """
    full_names: dict[int, str | None] = {}
    mnemonics: dict[int, str] = {}
    for number, (name, description) in headers.items():
        found = next(filter(None, (pattern.search(description) for pattern in _NAMED)), None)
        full_names[number] = found[1].strip() if found else None
        if mnemonic := _MNEMONIC.search(name):
            mnemonics[number] = mnemonic[1]
    spelled_out = {each: full_names[at] for at, each in mnemonics.items() if full_names[at]}
    for number, each in mnemonics.items():
        full_names[number] = full_names[number] or spelled_out.get(each, each)
    return full_names


def rank_organisms(
    targets: Iterable[Evidence],
    decoys: Iterable[Collection[int]],
    organism_of: Mapping[int, str | None],
) -> list[Organism]:
    """By the exact peptides that only they have, most first.

    Shared peptides say nothing about which organism is closer, and a mutated one may have an
    equally good place elsewhere, so both are only listed. `decoys` has the proteins of each exact
    decoy hit that is as good as the targets. An organism's decoy rate is its decoys over its own
    spectra. A decoy whose protein is not in `organism_of` counts against every organism.
    """
    peptides, spectra = Counter[str | None](), Counter[str | None]()
    shared, mutated = Counter[str | None](), Counter[str | None]()
    for each in targets:
        organisms = {organism_of[number] for number in each.proteins}
        if each.is_mutated:
            mutated.update(organisms)
        elif len(organisms) > 1:
            shared.update(organisms)
        else:
            (organism,) = organisms
            peptides[organism] += 1
            spectra[organism] += each.spectra

    own_decoys, unplaced_decoys = Counter[str | None](), 0
    for proteins in decoys:
        organisms = {organism_of[number] for number in proteins if number in organism_of}
        unplaced_decoys += not organisms
        if len(organisms) == 1:
            own_decoys.update(organisms)

    def described(name: str) -> Organism:
        decoy_count = own_decoys[name] + unplaced_decoys
        return Organism(
            organism=name,
            only_peptides=peptides[name],
            only_spectra=spectra[name],
            decoy_spectra=decoy_count,
            decoy_rate=min(decoy_count / spectra[name], 1) if spectra[name] else None,
            shared_peptides=shared[name],
            mutated_peptides=mutated[name],
        )

    names = sorted(name for name in {*peptides, *shared, *mutated} if name)
    names.sort(key=lambda name: (peptides[name], spectra[name], shared[name]), reverse=True)
    return list(map(described, names))
