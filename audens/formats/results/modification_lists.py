"""Modifications that a file lists apart from the sequence, as in `M5(Oxidation); K8(Acetyl)`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from audens.chemistry import notation
from audens.chemistry.modifications import Modification
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError
from audens.formats import values

C_TERMINUS = -1
GUESSED_SITE = "have a modification whose site the file leaves open; the first possible is taken"

_TERMINUS = r"(?i:(?:(?:protein|peptide|any)[ _])?[nc]-?term(?:inal|inus)?(?:\(prot\))?(?: [a-z])?)"
_SITE = rf"(?P<sites>{_TERMINUS}|[A-Z]?\d{{1,4}}[A-Z]?)"
_ITEMS = tuple(
    re.compile(pattern)
    for pattern in (
        r"(?P<count>\d{1,3})x(?P<name>.+?)(?: \[(?P<sites>.*)\])?",  # 2xPhospho [S3; T7]
        r"(?P<name>.+? (?:of|from) .+?) ?\((?P<sites>\d.*)\)",  # Oxidation of M (5, 9)
        rf"{_SITE} ?(?:\((?P<name>.+)\)|\[(?P<name2>.+)\])",  # M5(Oxidation), 5M(15.9949)
        rf"(?P<name>.+?) ?@ ?{_SITE}",  # Oxidation@M5
        rf"{_SITE}(?:: ?|=|-(?=\D))(?P<name>.+)",  # 5-UNIMOD:35
        r"(?P<sites>[A-Z]\d{1,4}) ?(?P<name>[+-][\d.]+|[A-Za-z].+)",  # M5+15.995, M5 Oxidation
        r"(?P<sites>\d{1,4})_[SV]_(?P<name>[+-]?[\d.]+)",  # Comet's 5_V_15.9949
        rf"(?P<name>(?!(?i:unimod|mod):\d+$).+): ?{_SITE}",  # Oxidation:5
        rf"(?P<name>.+?) [(\[]{_SITE}[)\]]",  # Oxidation (M5)
        r"(?P<name>.+?[a-z])[(\[](?P<sites>[A-Z]\d{1,4})[)\]]",  # ox(M5), but not the sugar Hex(2)
        r"(?P<name>.+?)(?: at | on | (?=[A-Z]))(?P<sites>[A-Z]?\d{1,4})",  # Oxidation at M5
        r"(?:(?P<count>\d{1,3}) )?(?P<name>.+?)(?: ?[(@](?P<letters>[A-Z]+)\)?)?",  # Oxidation (M)
    )
)
_BETWEEN_ITEMS = re.compile(r"(?<=[)\]]) ?[ |/] ?(?=[A-Z]\d+[(\[])")  # M3(ox) K5(ac)
_BY_COMMAS = re.compile(r"(?:\d+,[^,;]+\[[^,;]+;)+")  # pFind: 5,Oxidation[M];
_BY_BARS = re.compile(r"-?\d+\|[^|]+(?:\|-?\d+\|[^|]+)*")  # PEPREC: 5|Oxidation|0|Acetyl
_SPELLINGS = (
    (r"(?<=[a-z])\([A-Z]+\)$", ""),
    (r"(?i)^pyrolidone from .*", "pyro-Glu"),
    (r"(?i) (?:of|on) (?:[a-z]|(?:protein |peptide )?[nc]-term.*)$", ""),
    (r"^(?=\d*\.\d+$|\d+$)", "+"),  # in a list, a number is a shift
)


class Listed(NamedTuple):
    """One modification. Without `positions` it goes to the first free one of `letters`."""

    name: str
    positions: tuple[int, ...] = ()  # the likeliest first; 0 is the N-terminus
    letters: str = ""
    is_site_open: bool = False


def split_outside_brackets(text: str, separators: str) -> list[str]:
    """The stripped parts that are not empty."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        if character in separators and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


@lru_cache(maxsize=16384)
def parse(text: str) -> tuple[Listed, ...]:
    """Every modification in a cell. A name that is unknown shows only in `applied`."""
    text = " ".join(text.split())
    if text.lower() in values.MISSING | {"unmodified", "0", "[]"}:
        return ()
    if _BY_BARS.fullmatch(text):
        pairs = re.findall(r"(-?\d+)\|([^|]+)", text)
        return tuple(Listed(name, (int(at),)) for at, name in pairs)
    if _BY_COMMAS.fullmatch(text):
        pairs = re.findall(r"(\d+),([^,;\[]+)", text)
        return tuple(Listed(name, (int(at),)) for at, name in pairs)
    items = split_outside_brackets(_BETWEEN_ITEMS.sub(";", text), ";,")
    return tuple(each for item in items for each in _item(item))


def parse_columns(cells: Iterable[str]) -> list[Listed]:
    """Those of several cells. What two of them both list counts once."""
    listed: list[Listed] = []
    for cell in cells:
        listed += [each for each in parse(cell) if each not in listed]
    return listed


def with_sites(names: str, sites: str) -> str:
    """One list from AlphaPept's two, `Oxidation@M;Acetyl@Any_N-term` and `3;0`."""
    bare_names = [name.partition("@")[0] for name in names.split(";")]
    positions = sites.replace(" ", "").split(";")
    if len(positions) != len(bare_names) or not re.fullmatch(r"[\d; -]+", sites):
        return names
    return "|".join(f"{at}|{name}" for at, name in zip(positions, bare_names, strict=True))


def _item(text: str) -> Iterator[Listed]:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _ITEMS))).groupdict()
    name = found["name"] or found["name2"]
    sites = split_outside_brackets(found.get("sites") or "", ";,")
    if end := re.search(r"(?i) of .*([nc]-term)", name):
        sites = [end[1]]
    listed = [_at_site(name, site) for site in sites]
    yield from (each for each in listed if each.positions)
    unplaced = int(found.get("count") or len(listed) or 1) - sum(bool(e.positions) for e in listed)
    letters = found.get("letters") or "".join(e.letters for e in listed if not e.positions)
    yield from [Listed(name, letters=letters)] * unplaced


def _at_site(name: str, site: str) -> Listed:
    if end := re.search(r"(?i)([nc])-?term", site):
        return Listed(name, (0 if end[1] in "nN" else C_TERMINUS,))
    if numbered := re.match(r"([A-Z]?)(\d{1,4})([A-Z]?)", site):
        return Listed(name, (int(numbered[2]),), numbered[1] or numbered[3])
    return Listed(name, letters="".join(re.findall("[A-Z]", site)))


@lru_cache(maxsize=4096)
def modification(name: str, site: str) -> Modification:
    """As `notation.by_text`, but for the longer names of lists too."""
    for pattern, replacement in _SPELLINGS:
        name = re.sub(pattern, replacement, name.strip())
    return notation.by_text(name, site)


def applied(
    letters: str, written: Iterable[tuple[int, Modification]], listed: Iterable[Listed]
) -> tuple[Peptide | None, bool]:
    """The peptide with what its sequence writes and its list adds, and if a site is a guess."""
    placed = list(written)
    unclaimed = [each for _, each in placed]
    written_positions = {position for position, _ in placed}
    is_guess = loses_methionine = False
    listed = sorted(listed, key=lambda each: (not each.positions, len(each.positions)))
    for number, each in enumerate(listed):
        if each.name.lower().startswith("met-loss") and letters.startswith("M"):
            loses_methionine = True
            each = Listed(each.name.partition("+")[2], (0,))
            if not each.name:
                continue
        positions = _possible_positions(each, letters)
        if new_letter := _substitute(each, letters, positions[0]):
            letters = letters[: positions[0] - 1] + new_letter + letters[positions[0] :]
            continue
        found = modification(each.name, notation.site_at(letters, positions[0]))
        if _claim(found, unclaimed) or written_positions.issuperset(positions):
            continue
        taken = {position for position, _ in placed}
        free = [position for position in positions if position not in taken]
        if not free and not each.positions and (positions[0], found) in placed:
            raise AudensError(f"{letters} has no site left for {each.name}")
        free = free or positions
        has_choice = each.is_site_open or not each.positions
        is_guess |= has_choice and len(free) > listed[number:].count(each)
        placed.append((free[0], modification(each.name, notation.site_at(letters, free[0]))))
    if loses_methionine:
        letters = letters[1:]
        placed = [(max(position - 1, 0), each) for position, each in placed]
    return notation.build(letters, placed), is_guess


def _claim(found: Modification, unclaimed: list[Modification]) -> bool:
    """Whether the sequence has written this already; each written one answers for one listed."""
    same = [each for each in unclaimed if abs(each.mass_da - found.mass_da) < 0.05]
    if same:
        unclaimed.remove(same[0])
    return bool(same)


def _possible_positions(listed: Listed, letters: str) -> list[int]:
    positions = [len(letters) + 1 if at == C_TERMINUS else at for at in listed.positions]
    for position in positions:
        site = notation.site_at(letters, position)
        if listed.letters and site != listed.letters and listed.letters != "X":
            raise AudensError(f"{letters} has no {listed.letters} at position {position}")
    if not positions:
        mass_da = modification(listed.name, "X").mass_da
        if not listed.letters and (not mass_da or listed.name.isdigit()):
            raise AudensError(f"{values.shown(listed.name)} is no known modification")
        allowed = listed.letters or usual_letters(mass_da)
        positions = [at for at, letter in enumerate(letters, 1) if letter in allowed]
        if listed.letters and not positions:
            raise AudensError(f"{letters} has no {listed.letters}")
    return positions or list(range(len(letters) + 1))


def usual_letters(mass_da: float) -> str:
    """Where a modification of this mass is most often found; empty if it has no such place."""
    usual = {15.9949: "M", 79.9663: "STY", 0.984: "NQ", 57.0215: "C", 114.0429: "K"}
    return next((letters for da, letters in usual.items() if abs(da - mass_da) < 0.02), "")


def _substitute(listed: Listed, letters: str, position: int) -> str:
    """The letter that mzTab's `SUBST:R` puts in, or that an engine chose for an X, B or Z."""
    site = notation.site_at(letters, position)
    stated = re.fullmatch(r"(SUBST:)?([A-Z])", listed.name)
    return stated[2] if stated and site.isupper() and (stated[1] or site in "XBZJ") else ""
