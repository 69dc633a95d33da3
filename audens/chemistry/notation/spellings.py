"""One modification, however it is spelt: a name, a short name, an accession, a formula, a mass."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from audens.chemistry.masses import HYDROGEN, RESIDUE_MASS, WATER
from audens.chemistry.modifications import LARGEST_SHIFT_DA, Modification, resolve_modification
from audens.errors import AudensError

# A site is a letter or one of these.
N_TERM, C_TERM = "n", "c"
END_GROUP_DA = {N_TERM: HYDROGEN, C_TERM: WATER - HYDROGEN}
UNKNOWN = "?"  # begins the name of a modification whose mass is yet to be found
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"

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
# What a mass alone may stand for. All of Unimod would leave no number to be a gap.
USUAL_SITES = {
    resolve_modification(name): sites
    for name, sites in {
        "Carbamidomethyl": "C",
        "Carboxymethyl": "C",
        "Methylthio": "C",
        "Oxidation": "M",
        "Phospho": "STY",
        "Deamidated": "NQ",
        "Gln->pyro-Glu": "Q",
        "Glu->pyro-Glu": "E",
        "Acetyl": "K" + N_TERM,
        "Carbamyl": "K" + N_TERM,
        "Methyl": "KR",
        "Dimethyl": "KR" + N_TERM,
        "Trimethyl": "K",
        "GG": "K",
        "Label:13C(6)15N(2)": "K",
        "Label:13C(6)15N(4)": "R",
        "TMT6plex": "K" + N_TERM,
        "TMTpro": "K" + N_TERM,
        "iTRAQ4plex": "K" + N_TERM,
        "Amidated": C_TERM,
    }.items()
}
_SHORT_NAMES = {
    short_name: name
    for name, short_names in {
        "Carbamidomethyl": "cam cmm carbamidomethylation",
        "Oxidation": "o ox oxi oxid oxidized oxidised",
        "Deamidated": "de dea deam deamidation",
        "Phospho": "p ph pho phos phosphorylation",
        "Acetyl": "ac 1ac ace acetylation",
        "Carbamyl": "carbamylation",
        "Amidated": "amidation",
        "Methyl": "me me1 methylation",
        "Dimethyl": "me2 dimethylation",
        "Trimethyl": "me3 trimethylation",
        "GG": "gg glygly ub",
        "Gln->pyro-Glu": "pgq",
        "Glu->pyro-Glu": "pge",
        "Label:13C(6)15N(2)": "lys8",
        "Label:13C(6)15N(4)": "arg10",
    }.items()
    for short_name in short_names.split()
}
# Unimod has one name for all kits of one mass.
_KITS = (
    (r"(?i)TMT ?pro ?(?:\d\d.?plex)?|TMT ?1[68].?plex", "TMTpro"),
    (r"(?i)TMT ?(?:6|10|11).?plex", "TMT6plex"),
    (r"(?i)(iTRAQ|TMT) ?(\d).?plex", r"\1\2plex"),
)
_PYROGLUTAMATE = ("gl", "pyro", "pyro-glu", "pyroglu")
_WITH_SITE = re.compile(
    r"(.+) \([^()]*\)"  # Oxidation (M)
    r"|(.+[a-z])(?:\([A-Z]+\)|@[A-Z]+| (?:of|from) [A-Z])"  # Oxidation(M), Oxidation of M
    r"|(?:[^: ]*+ [^:]*+:|UniProt:)?(.+) on [A-Z]"  # MetaMorpheus' Common Variable:Oxidation on M
    r"|(.+[a-z]) [A-Z]"  # Oxidation M
)
_REMARK = re.compile(r"(?i:info:.*)|sub [A-Z]", re.S)  # PEAKS marks a substitution with (sub E)
_BEFORE_MASS = re.compile(r"^(?:Obs:|CHEMMOD:|[UMRXG]:(?=[+-]))", re.I)
_NOTHING = Modification("", 0.0)


def precision_of(number: str) -> float:
    """How far, in Da, a mass may be from the one that it was rounded from."""
    decimals = len(number.partition(".")[2])
    return (0.35, 0.05, 0.007)[min(decimals, 2)]


def usual_near(shifts_da: Sequence[float], site: str, window_da: float) -> Modification | None:
    """The first usual modification of this site that has one of these masses."""
    for modification, sites in USUAL_SITES.items():
        errors_da = (abs(modification.mass_da - shift_da) for shift_da in shifts_da)
        if site in sites and min(errors_da) <= window_da:
            return modification
    return None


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
def by_text(text: str, site: str, letter: str = "") -> Modification:
    """The modification for a name, an accession or a mass; `UNKNOWN` with no mass if none fits.

    `letter` is the residue beside a terminus. A remark, such as `INFO:seen`, has no name or mass.
    """
    parts = [part.strip() for part in text.split("|")]
    if all(map(_REMARK.fullmatch, parts)):
        return _NOTHING
    for part in parts:
        part = _BEFORE_MASS.sub("", part)
        if re.fullmatch(rf"[+-]{NUMBER}", part):
            return _by_signed_mass(part, site)
        if re.fullmatch(NUMBER, part) and len(part) > 1:  # one digit is a code
            return _by_unsigned_mass(part, site)
        if named := _by_name(part, site, letter):
            return named
    return Modification(UNKNOWN + text, 0.0)


def _by_signed_mass(text: str, site: str) -> Modification:
    """Skyline's `K[+8.0]` would be 0.014 Da too light if it were taken at its word."""
    mass_da, precision_da = float(text), precision_of(text)
    is_rounded = len(text.partition(".")[2]) <= 2
    if is_rounded and not _known_shift(mass_da, site):
        return usual_near([mass_da], site, precision_da) or by_mass(mass_da, site)
    return by_mass(mass_da, site)


def _by_unsigned_mass(text: str, site: str) -> Modification:
    """Comet's `M[15.9949]` is a shift, and TPP's `M[147]` the mass of the whole residue."""
    mass_da = float(text)
    if site == "X" or mass_da > LARGEST_SHIFT_DA or ("." in text and _known_shift(mass_da, site)):
        return by_mass(mass_da, site)
    bare_da = END_GROUP_DA.get(site) or RESIDUE_MASS.get(site, 0.0)
    shift_da = mass_da - bare_da if "." in text else mass_da - round(bare_da)
    if known := _known_shift(shift_da, site) or _known_shift(mass_da, site):
        return known
    if usual := usual_near([mass_da - bare_da], site, precision_of(text)):
        return usual
    if mass_da <= 1 and site in ("S", "T", "Y"):  # MaxQuant's S(0.98) is a site's probability
        return Modification(UNKNOWN + text, 0.0)
    return by_mass(shift_da if "." not in text and shift_da > -20 else mass_da, site)


def by_short_name(name: str, letter: str) -> Modification | None:
    """For `ox` or `Cam`, at or beside this letter. No ontology is loaded."""
    name = name.lower()
    if name == "gl" and letter == "K":  # MaxQuant cuts each name down to two letters
        return resolve_modification("GG")
    if name in ("ca", "cm") and letter == "C":
        return resolve_modification("Carbamidomethyl")
    if name in _PYROGLUTAMATE:
        return resolve_modification("Glu->pyro-Glu" if letter == "E" else "Gln->pyro-Glu")
    return resolve_modification(_SHORT_NAMES[name]) if name in _SHORT_NAMES else None


def _by_name(name: str, site: str, letter: str) -> Modification | None:
    prefix, _, composition = name.partition(":")
    if prefix.lower() in ("formula", "glycan"):
        return _by_composition(prefix.lower(), composition, site)
    if name.lower() in ("n-term", "c-term") or _REMARK.fullmatch(name):
        return None
    with_site = _WITH_SITE.fullmatch(name)
    for spelling in filter(None, (*(with_site.groups() if with_site else ()), name)):
        with suppress(AudensError):
            short = by_short_name(spelling, letter or site)
            return short or resolve_modification(_without_kit(spelling))
    return None


def _without_kit(name: str) -> str:
    for pattern, unimod_name in _KITS:
        if kit := re.fullmatch(pattern, name):
            return kit.expand(unimod_name)
    return name


def _by_composition(kind: str, composition: str, site: str) -> Modification | None:
    from pyteomics.auxiliary import PyteomicsError
    from pyteomics.proforma import FormulaModification, GlycanModification

    tag = FormulaModification if kind == "formula" else GlycanModification
    with suppress(PyteomicsError, KeyError, ValueError, OverflowError):
        if mass_da := tag(composition.replace(" ", "")).mass:
            return by_mass(mass_da, site)
    return None
