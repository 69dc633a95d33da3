"""The mass shifts that recur among a run's accepted hits."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from audens.chemistry.modifications import SIGNED_MASS

_LEAST_SPECTRA = 2
_LEAST_SITE_SHARE = 0.05  # of a shift's sightings; a rarer site is likelier a misplacement
_MOST_SITES = 4
_ANY_SITE = "any"


class SeenShift(NamedTuple):
    """One modification of one accepted hit."""

    position: int
    stretch: str
    name: str
    site: str
    mass_da: float


class RecurringShift(NamedTuple):
    """Its fields are those of `store.variant_models.ModificationRow`."""

    mass_da: float
    name: str
    site: str
    spectra: int
    peptides: int
    lowest_da: float
    highest_da: float


def recurring_shifts(seen: Iterable[SeenShift], tolerance_da: float) -> list[RecurringShift]:
    """Most spectra first. Unnamed shifts within `tolerance_da` of each other are one."""
    named: dict[tuple[str, str], list[SeenShift]] = defaultdict(list)
    unnamed = []
    for shift in seen:
        if SIGNED_MASS.fullmatch(shift.name):
            unnamed.append(shift)
        else:
            named[shift.name, shift.site if len(shift.site) > 1 else ""].append(shift)
    rows = [_row(members, name) for (name, _), members in named.items()]
    rows += [_row(members, None) for members in _clusters(unnamed, tolerance_da)]
    recurring = [row for row in rows if row.spectra >= _LEAST_SPECTRA]
    return sorted(recurring, key=lambda row: (-row.spectra, row.mass_da, row.site))


def _clusters(shifts: list[SeenShift], tolerance_da: float) -> Iterator[list[SeenShift]]:
    members: list[SeenShift] = []
    for shift in sorted(shifts, key=lambda each: each.mass_da):
        if members and shift.mass_da - members[0].mass_da > 2 * tolerance_da:
            yield members
            members = []
        members.append(shift)
    if members:
        yield members


def _row(members: list[SeenShift], name: str | None) -> RecurringShift:
    masses_da = sorted(each.mass_da for each in members)
    mass_da = masses_da[len(masses_da) // 2]
    return RecurringShift(
        mass_da=mass_da,
        name=name or f"{mass_da:+.4f}",
        site=_site(Counter(each.site for each in members)),
        spectra=len({each.position for each in members}),
        peptides=len({each.stretch for each in members}),
        lowest_da=masses_da[0],
        highest_da=masses_da[-1],
    )


def _site(counts: Counter[str]) -> str:
    """A terminus if that leads, or else the usual letters in the alphabet's order."""
    [(commonest, _)] = counts.most_common(1)
    if len(commonest) > 1:
        return commonest
    least = _LEAST_SITE_SHARE * counts.total()
    letters = sorted(site for site, count in counts.items() if len(site) == 1 and count >= least)
    return "".join(letters) if len(letters) <= _MOST_SITES else _ANY_SITE
