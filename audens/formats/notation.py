"""Peptides as other tools write them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache

from audens.chemistry.masses import HYDROGEN, RESIDUE_MASS, WATER
from audens.chemistry.modifications import LARGEST_SHIFT_DA, Modification, resolve_modification
from audens.chemistry.peptide import Peptide, Residue
from audens.chemistry.tags import MAX_TAG_CHARACTERS, MAX_TAG_ELEMENTS
from audens.errors import AudensError
from audens.formats.values import shown

N_TERM, C_TERM = "n", "c"
END_GROUP_DA = {N_TERM: HYDROGEN, C_TERM: WATER - HYDROGEN}
UNKNOWN = "?"  # begins the name of a modification whose mass is yet to be found

# A bare mass gets one of these names on these sites (none: anywhere), and with it the exact mass.
_NAMED_BY_MASS = tuple(
    (resolve_modification(name), sites)
    for name, sites in (
        ("Carbamidomethyl", ""),
        ("Oxidation", ""),
        ("Deamidated", "NQR"),
        ("Phospho", "STY"),
        ("Acetyl", ""),
        ("Carbamyl", ""),
        ("Carboxymethyl", ""),
        ("Gln->pyro-Glu", "Q"),
        ("Glu->pyro-Glu", "E"),
        ("Ammonia-loss", ""),
        ("Amidated", C_TERM),
        ("TMT6plex", ""),
    )
)
_ALIASES = {
    alias: name
    for name, aliases in {
        "Carbamidomethyl": "cam carbamidomethylation",
        "Oxidation": "o ox",
        "Deamidated": "de deam deamidation",
        "Phospho": "p ph phos phosphorylation",
        "Acetyl": "ac acetylation",
        "Carbamyl": "carbamylation",
    }.items()
    for alias in aliases.split()
}
_PYRO_ALIASES = ("gl", "pyro-glu", "pyroglu")
_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_FLANKED = re.compile(r"[A-Z*_-]?\.(?!\d)(.+)\.[A-Z*_-]?")
_TOKEN = re.compile(
    rf"""(?P<letter>[A-Z])
    | \[ (?P<square>(?:[^\[\]]|\[[^\[\]]*\])*+) \]
    | \( (?P<round>(?:[^()]|\([^()]*\))*+) \)
    | (?P<bare>[+-]{_NUMBER} | [*\#@^~$%!&])
    | (?P<end>[-.nc])""",
    re.X | re.ASCII,
)


def _known_shift(mass_da: float, site: str) -> Modification | None:
    decimals = 0 if mass_da == round(mass_da) else 1 if mass_da == round(mass_da, 1) else 2
    for known, sites in _NAMED_BY_MASS:
        # Old engines give the mass of alkylated cysteine as an average.
        is_alkyl = site == "C" and known.name == "Carbamidomethyl"
        window_da = 0.16 if is_alkyl else (0.2, 0.05, 0.007)[decimals]
        if abs(known.mass_da - mass_da) <= window_da and site in (sites or site):
            return known
    return None


@lru_cache(maxsize=4096)
def by_mass(mass_da: float, site: str) -> Modification:
    """The modification of this mass on a letter, `N_TERM` or `C_TERM`; named if it is usual."""
    if abs(mass_da) > LARGEST_SHIFT_DA:
        raise AudensError(f"a mass shift may be at most {LARGEST_SHIFT_DA:g} Da")
    known = _known_shift(mass_da, site) if site != "X" else None  # a gap has no name
    return known or Modification.of_mass(mass_da)


@lru_cache(maxsize=4096)
def by_text(text: str, site: str) -> Modification:
    """The modification for a name, an accession or a mass; `UNKNOWN` with no mass if none fits."""
    for part in text.split("|"):
        part = re.sub(r"^(?:Obs|CHEMMOD):", "", part.strip(), flags=re.I)
        if re.fullmatch(rf"[+-]{_NUMBER}", part, re.ASCII):
            return by_mass(float(part), site)
        if re.fullmatch(r"\d\d+\.?\d*|\d?\.\d+", part, re.ASCII):  # one digit is a code
            return _by_unsigned_mass(part, site)
        if part.lower() not in ("n-term", "c-term") and (named := _by_name(part, site)):
            return named
    return Modification(UNKNOWN + text, 0.0)


def _by_unsigned_mass(text: str, site: str) -> Modification:
    """Comet's `M[15.9949]` is a shift, and TPP's `M[147]` the mass of the whole residue."""
    mass_da, bare_da = float(text), END_GROUP_DA.get(site) or RESIDUE_MASS.get(site, 0.0)
    if site == "X" or ("." in text and _known_shift(mass_da, site)):
        return by_mass(mass_da, site)
    shift_da = mass_da - bare_da if "." in text else mass_da - round(bare_da)
    if known := _known_shift(shift_da, site) or _known_shift(mass_da, site):
        return known
    return by_mass(shift_da if "." not in text and shift_da > -20 else mass_da, site)


def _by_name(name: str, site: str) -> Modification | None:
    if name.lower().startswith("formula:"):
        return _by_formula(name.partition(":")[2], site)
    short = re.sub(r" \([^()]*\)$", "", name).lower()  # "Oxidation (M)"
    if short in _PYRO_ALIASES:
        short = "Glu->pyro-Glu" if site == "E" else "Gln->pyro-Glu"
    with suppress(AudensError):
        return resolve_modification(_ALIASES.get(short, short))
    return None


def _by_formula(formula: str, site: str) -> Modification | None:
    from pyteomics.auxiliary import PyteomicsError
    from pyteomics.mass import calculate_mass

    with suppress(PyteomicsError, KeyError, OverflowError):
        return by_mass(calculate_mass(formula=formula.replace(" ", "")), site)
    return None


def site_at(letters: str, position: int) -> str:
    """The letter at a 1-based position; 0 is `N_TERM`, and one past the end `C_TERM`."""
    if not 0 <= position <= len(letters) + 1:
        raise AudensError(f"{shown(letters)} has no position {position} for a modification")
    return f"{N_TERM}{letters}{C_TERM}"[position]


_residue = lru_cache(maxsize=4096)(Residue)


def build(letters: str, placed: Iterable[tuple[int, Modification]]) -> Peptide | None:
    """A peptide from modifications at `site_at` positions.

    None if it has no one mass (it holds B, Z or a bare X) or is too long to be searched.
    """
    if not re.fullmatch(r"[A-Z*]+", letters):
        raise AudensError(f"{shown(letters)} is not a peptide")
    sites: dict[int, tuple[Modification, ...]] = {}
    for position, modification in placed:
        site_at(letters, position)
        if modification.mass_da or modification.name.startswith(UNKNOWN):
            sites[position] = (*sites.get(position, ()), modification)
    if len(letters) > MAX_TAG_ELEMENTS or not RESIDUE_MASS.keys() >= set(letters):
        return None
    residues = [_residue(letter, sites.get(at, ())) for at, letter in enumerate(letters, 1)]
    if any(residue.mass_da <= 0 for residue in residues):
        return None
    return Peptide(tuple(residues), sites.get(0, ()), sites.get(len(letters) + 1, ()))


@lru_cache(maxsize=65536)
def parse(text: str) -> Peptide | None:
    """Read ProForma, `K.n[43]M*PEPC[160].R`, `+42.011M+15.995`, `_(ac)M(ox)_`, `N(+.98)`..."""
    if len(text) > MAX_TAG_CHARACTERS:
        raise AudensError(f"a peptide may have at most {MAX_TAG_CHARACTERS} characters")
    body = re.sub(r"\(sub [A-Z]\)|/\d+$", "", text.strip())
    flanked = _FLANKED.fullmatch(body)
    body = (flanked[1] if flanked else body).strip("_")
    if body.isalpha():
        return build(body.upper() if body.islower() else _without_end_marks(body), ())
    letters, placed, at, is_past_end = "", [], 0, False
    while at < len(body):
        token = _TOKEN.match(body, at)
        if not token or (token["letter"] and is_past_end):
            raise AudensError(f"cannot read the peptide {shown(text)} at {body[at]!r}")
        at = token.end()
        if token["letter"]:
            letters += token["letter"]
        elif token["end"]:
            is_past_end = bool(letters)
        else:
            note, position = token[token.lastgroup or 0], len(letters) + is_past_end
            placed.append((position, by_text(note, site_at(letters, position))))
    return build(letters, placed)


def _without_end_marks(letters: str) -> str:
    return letters.removeprefix(N_TERM).removesuffix(C_TERM)


def unknown_names(peptide: Peptide) -> list[str]:
    """The modifications that `by_text` could not place, once for each use."""
    return [each.name for _, each in placed_modifications(peptide) if each.name[0] == UNKNOWN]


def placed_modifications(peptide: Peptide) -> list[tuple[int, Modification]]:
    """The inverse of `build`."""
    sites = [peptide.n_term, *(each.modifications for each in peptide.residues), peptide.c_term]
    return [(position, each) for position, site in enumerate(sites) for each in site]
