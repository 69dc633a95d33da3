"""Assembly of simulated digests: where its constants were chosen.

    python -m benchmarks.assembly_simulated [--samples N] [--seed N] [--vary NAME=VALUE ...]

Each `--vary` is one more run of the same samples, with one of `Constants` changed.
"""

from __future__ import annotations

import argparse
import ast
import importlib.util
import random
import re
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from audens.chemistry.protein import Protein
from audens.findings.assembly.assembler import assemble
from audens.findings.assembly.chains import Chain
from audens.findings.assembly.constants import Constants
from audens.findings.assembly.odds import plain
from audens.findings.assembly.templates import align
from audens.formats.readers import read_proteins
from audens.spectra.calls import Call
from benchmarks.common import SHARED, print_table
from benchmarks.simulated_digests import Experiment, mutated, random_protein, simulate_calls

FIGURES = ("identity", "strict_identity", "evidenced", "wrong")
_J_SEGMENTS = {
    "HV": ("FDYWGQGTLVTVSS", "YGMDVWGQGTTVTVSS", "AFDIWGQGTMVTVSS", "YFDLWGRGTLVTVSS"),
    "KV": ("WTFGQGTKVEIKR", "YTFGQGTKLEIKR", "FTFGPGTKVDIKR", "ITFGQGTRLEIKR"),
    "LV": ("YVFGTGTKVTVL", "VVFGGGTKLTVL"),
}
_CONSTANT_REGIONS = {"HV": ("IGHG1", "IGHG2", "IGHG4"), "KV": ("IGKC",), "LV": ("IGLC1", "IGLC7")}
_LONGEST_MATURE_V = 97  # residues up to the second cysteine; what is before is a signal peptide
_USABLE_V = re.compile("[^BXZ]*Y.C[^BCXZ]*")
EXPERIMENTS = {
    "deep": Experiment(spectra_per_residue=3.0),
    "shallow": Experiment(("trypsin", "chymotrypsin", "thermolysin"), 0.8, 1.5),
    "no residue confidence": Experiment(
        ("trypsin", "glu-c", "pepsin", "thermolysin"), 2.0, 1.4, "peptide", noise_share=2.0
    ),
    "badly alkylated": Experiment(quality=2.5, odd_cysteines=0.85, noise_share=0.3),
    "another reagent": Experiment(
        quality=2.5, odd_cysteines=0.95, cysteine_shifts_da=(14.016,), noise_share=0.3
    ),
}


@dataclass(frozen=True)
class Sample:
    """What is to be found, and what there is to find it with."""

    kind: str
    truths: list[str]  # what is scored
    chains: list[str]  # the same, whole
    calls: list[Call]
    templates: list[Protein]


@cache
def _proteins(name: str) -> list[Protein]:
    return list(read_proteins(SHARED / "proteins" / name))


@cache
def _scorer() -> Any:
    spec = importlib.util.spec_from_file_location("scorer", SHARED / "tools/score_assembly.py")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _antibody_chain(rng: random.Random, locus: str) -> tuple[Protein, str, str]:
    """A V segment, the variable domain that is made from it, and a constant region."""
    genes = _proteins("immunoglobulins.fasta")
    usable = [
        gene for gene in genes if f"|{locus}" in gene.name and _USABLE_V.fullmatch(gene.sequence)
    ]
    gene = rng.choice(usable)
    stop = gene.sequence.rfind("C") + 1
    loop = "".join(
        rng.choices("GGYYYSSDDARRVLTPWFNEHIQKM", k=rng.randint(3, 16 if locus == "HV" else 7))
    )
    variable = mutated(rng, gene.sequence[max(stop - _LONGEST_MATURE_V, 0) : stop], 0.1)
    variable += ("AR" if locus == "HV" else "Q") + loop + rng.choice(_J_SEGMENTS[locus])
    wanted = rng.choice(_CONSTANT_REGIONS[locus])
    return gene, variable, next(each.sequence for each in genes if f"|{wanted}_" in each.name)


def _with_contaminants(rng: random.Random, chains: list[str]) -> dict[str, float]:
    others = [plain(each.sequence[:400]) for each in rng.sample(_proteins("ecoli.fasta.gz"), 4)]
    others = [each.replace("X", "") for each in others]
    return dict.fromkeys(chains, 1.0) | dict(zip(others, (0.3, 0.1, 0.05, 0.05), strict=True))


def _antibody(rng: random.Random, experiment: Experiment) -> Sample:
    """Its own V segments are not among the templates. The variable domains are scored."""
    parts = [_antibody_chain(rng, locus) for locus in ("HV", rng.choice(["KV", "KV", "LV"]))]
    chains = [variable + constant for _, variable, constant in parts]
    own = [gene for gene, _, _ in parts]
    templates = [each for each in _proteins("immunoglobulins.fasta") if each not in own]
    calls = simulate_calls(rng, _with_contaminants(rng, chains), experiment)
    truths = [variable + constant[:20] for _, variable, constant in parts]
    return Sample("antibody", truths, chains, calls, templates)


def _single_domain(rng: random.Random, experiment: Experiment) -> Sample:
    """A distant V domain with a tail that no template has, and a relative that is carried over."""
    _, variable, _ = _antibody_chain(rng, "HV")
    chain = mutated(rng, variable, 0.12) + random_protein(rng, 15) + "HHHHHH"
    loop = chain.rfind("C", 0, len(variable)) + 1
    relative = mutated(rng, chain[:loop], 0.05) + random_protein(rng, 12) + chain[-33:]
    amounts = _with_contaminants(rng, [chain]) | {relative: rng.choice([0.02, 0.2])}
    calls = simulate_calls(rng, amounts, experiment)
    return Sample("single domain", [chain], [chain], calls, _proteins("immunoglobulins.fasta"))


def _homolog(rng: random.Random, experiment: Experiment) -> Sample:
    """Any protein. Its template, among unrelated ones, is 70% identical and has indels."""
    proteins = _proteins("salmonella.fasta.gz")
    chain = rng.choice([each.sequence for each in proteins if 200 < len(each.sequence) < 350])
    template = mutated(rng, chain, 0.3)
    for _ in range(3):
        at = rng.randrange(len(template))
        template = template[:at] + random_protein(rng, rng.randint(0, 8)) + template[at + 4 :]
    calls = simulate_calls(rng, _with_contaminants(rng, [chain]), experiment)
    templates = [Protein("homolog", "", template), *_proteins("immunoglobulins.fasta")]
    return Sample("other protein", [chain], [chain], calls, templates)


MAKERS: tuple[Callable[[random.Random, Experiment], Sample], ...] = (
    _antibody,
    _single_domain,
    _homolog,
)


def make_samples(count: int, seed: int) -> list[tuple[str, Sample]]:
    """`count` samples of each kind in each experiment."""
    return [
        (name, maker(random.Random(f"{seed} {number} {name} {maker.__name__}"), experiment))
        for maker in MAKERS
        for name, experiment in EXPERIMENTS.items()
        for number in range(count)
    ]


def _judged_residues(chain: Chain, truths: list[str]) -> list[tuple[float, bool]]:
    """The confidence of each upper-case residue, even beyond the truth, and whether it is right."""
    found = chain.sequence.upper()
    (_, pairs), truth = max((align(found, truth), truth) for truth in truths)
    right = {ours for ours, theirs in pairs if plain(found[ours]) == plain(truth[theirs])}
    return [(each, at in right) for at, each in enumerate(chain.confidence) if each]


def measure(samples: list[tuple[str, Sample]], constants: Constants, title: str) -> None:
    """Print the mean figures of each kind of sample, and how honest the confidences are."""
    figures, judged, surplus = defaultdict(list), [], 0
    started = time.process_time()
    for experiment, sample in samples:
        chains = assemble(sample.calls, sample.templates, constants=constants)
        surplus += max(len(chains) - len(sample.truths), 0)
        for truth in sample.truths:
            scored = _scorer().score(truth, [chain.sequence for chain in chains])
            for key in ((sample.kind, experiment), ("all", "")):
                figures[key].append([scored[name] for name in FIGURES])
        judged += [each for chain in chains for each in _judged_residues(chain, sample.chains)]
    print(f"{title}: {surplus} surplus chains, {time.process_time() - started:.0f} CPU s\n")
    figures["all", ""] = figures.pop(("all", ""))
    rows = [[*key, len(each), *np.mean(each, axis=0).tolist()] for key, each in figures.items()]
    print_table(["sample", "experiment", "chains", *FIGURES], rows)
    confidence, is_right = np.transpose(judged)
    bins = np.digitize(confidence, [0.5, 0.8, 0.95, 0.99])
    rows = [
        [(bins == at).sum(), confidence[bins == at].mean(), is_right[bins == at].mean()]
        for at in np.unique(bins)
    ]
    print_table(["residues", "mean confidence", "right"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=4)
    parser.add_argument("--seed", type=int, default=1, help="the constants were chosen on seed 0")
    parser.add_argument("--vary", action="append", default=[], metavar="NAME=VALUE")
    options = parser.parse_args()
    samples = make_samples(options.samples, options.seed)
    measure(samples, Constants(), "As shipped")
    for change in options.vary:
        name, _, value = change.partition("=")
        measure(samples, replace(Constants(), **{name: ast.literal_eval(value)}), change)


if __name__ == "__main__":
    main()
