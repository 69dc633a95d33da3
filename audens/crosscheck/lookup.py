"""The ways in which a result can point at a spectrum, and the precursor test of each."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple
from urllib.parse import unquote

from audens.chemistry.fixed import form_weighing, is_near
from audens.chemistry.labels import labelled_form
from audens.chemistry.masses import ISOTOPE_STEP, neutral_mass
from audens.spectra.matches import Match, SpectrumReference

MOST_ISOTOPE_STEPS = 3
PRECURSOR_WINDOW_MZ = 0.02  # or PRECURSOR_WINDOW_PPM, whichever is wider
PRECURSOR_WINDOW_PPM = 30
SAME_TIME_S = 1.0
_ROUNDING_MZ = 0.05  # of a value with one decimal
_GUESSED_CHARGES = (1, 2, 3, 4)
_INDIRECT_ERROR = 5.0  # more than any m/z error that passes, so an equal m/z wins


class SpectrumHeader(NamedTuple):
    """A spectrum without its peaks. `position` is whatever number the caller knows it by."""

    position: int
    file: str
    file_index: int  # `Spectrum.index`
    scan: int | None
    title: str
    precursor_mz: float | None
    charges: tuple[int, ...] = ()
    retention_s: float | None = None


def _plain_title(title: str) -> str:
    return re.sub(r"\.(?:dta|out)$", "", unquote(title).strip())


def _titles(header: SpectrumHeader) -> Iterable[Hashable]:
    native_ids = re.findall(r'NativeID:"([^"]+)"', header.title)
    return {_plain_title(header.title), *native_ids}


def _scans(header: SpectrumHeader) -> Iterable[Hashable]:
    return (header.scan,)


def _indices(header: SpectrumHeader) -> Iterable[Hashable]:
    return (header.file_index,)


def _seconds(header: SpectrumHeader) -> Iterable[Hashable]:
    return () if header.retention_s is None else (int(header.retention_s),)


def _index(reference: SpectrumReference, shift: int = 0) -> list[Hashable]:
    return [] if reference.index is None else [reference.index + shift]


class Way(NamedTuple):
    """A reading of a reference: it points at the spectra whose keys include one of its own."""

    name: str
    wanted: Callable[[SpectrumReference], Sequence[Hashable]]
    keys: Callable[[SpectrumHeader], Iterable[Hashable]]


# In order of trust; `join` picks the one that precursors confirm most often.
BY_TITLE = Way("title", lambda r: [_plain_title(r.title)] if r.title else [], _titles)
BY_SCAN = Way("scan number", lambda r: r.scans, _scans)
WAYS = (
    BY_TITLE,
    BY_SCAN,
    Way("index", _index, _indices),
    Way("index, counted from 1", lambda r: _index(r, -1), _indices),
    Way("index, which is the scan number", _index, _scans),
    Way("index, which is the scan number less 1", lambda r: _index(r, 1), _scans),
    Way("scan, which is the position from 0", lambda r: r.scans, _indices),
    Way("scan, which is the position from 1", lambda r: [n - 1 for n in r.scans], _indices),
)
BY_TIME = Way(
    "retention time",
    lambda r: [int(r.retention_s)] if r.retention_s and r.precursor_mz else [],
    _seconds,
)


class Pool:
    """Some spectra, indexed on demand by each kind of key."""

    def __init__(self, headers: Sequence[SpectrumHeader]) -> None:
        self._headers = headers
        self._indexes: dict[object, dict[Hashable, list[SpectrumHeader]]] = {}

    def candidates(self, way: Way, reference: SpectrumReference) -> list[list[SpectrumHeader]]:
        """For each spectrum that the reference names (PEAKS names several), what it could be."""
        wanted = way.wanted(reference)
        if not wanted:
            return []
        if way.keys not in self._indexes:
            self._indexes[way.keys] = self._indexed(way)
        index = self._indexes[way.keys]
        if way is BY_TIME:
            time_s = reference.retention_s or 0.0
            near = [header for step in (-1, 0, 1) for header in index.get(int(time_s) + step, [])]
            near = [h for h in near if abs((h.retention_s or 0.0) - time_s) <= SAME_TIME_S]
            return [near] if near else []
        return [index[key] for key in wanted if key in index]

    def _indexed(self, way: Way) -> dict[Hashable, list[SpectrumHeader]]:
        index: dict[Hashable, list[SpectrumHeader]] = {}
        for header in self._headers:
            for key in way.keys(header):
                index.setdefault(key, []).append(header)
        return index


def possible_masses(header: SpectrumHeader, match: Match) -> list[float]:
    """The precursor's neutral mass at each charge that it may have."""
    charge = match.reference.charge
    charges = (charge,) if charge else header.charges or _GUESSED_CHARGES
    if header.charges == (1,):  # deconvoluted, whatever charge the result was found at
        charges = (*charges, 1)
    return [neutral_mass(header.precursor_mz or 0.0, each) for each in charges]


def precursor_error(header: SpectrumHeader, match: Match, is_rough: bool) -> float | None:
    """How far apart the two precursors are, or None if they are not the same.

    The peptide's mass stands in for a precursor that is not reported, or that lacks its label.
    """
    reference = match.reference
    if not header.precursor_mz or not header.precursor_mz > 0:
        return None
    if not reference.precursor_mz:
        if form_weighing(match.peptide, possible_masses(header, match)):
            return 0.0
    elif (error_mz := mz_error(header, reference, is_rough)) is not None:
        return error_mz
    elif has_same_neutral_mass(header, reference):
        return _INDIRECT_ERROR
    is_labelled = labelled_form(match.peptide, possible_masses(header, match))
    return _INDIRECT_ERROR if is_labelled else None


def _agree(first: float, second: float, window: float, isotope_step: float) -> bool:
    error = abs(first - second)
    steps = min(round(error / isotope_step), MOST_ISOTOPE_STEPS)
    return abs(error - steps * isotope_step) <= window


def _window_mz(mz: float) -> float:
    return max(PRECURSOR_WINDOW_MZ, mz * PRECURSOR_WINDOW_PPM * 1e-6)


def mz_error(header: SpectrumHeader, reference: SpectrumReference, is_rough: bool) -> float | None:
    """The distance between the two m/z values, if isotopes or their roughness explain it."""
    reported_mz, measured_mz = reference.precursor_mz or 0.0, header.precursor_mz or 0.0
    is_rough = is_rough or reference.precursor_is_estimate
    is_rounded = reported_mz == round(reported_mz, 1)
    window_mz = _window_mz(measured_mz) + _ROUNDING_MZ * is_rounded
    for charge in (reference.charge,) if reference.charge else header.charges or _GUESSED_CHARGES:
        masses_da = neutral_mass(reported_mz, charge), neutral_mass(measured_mz, charge)
        step_mz = ISOTOPE_STEP / abs(charge)
        if _agree(reported_mz, measured_mz, window_mz, step_mz) or (
            is_rough and is_near(*masses_da)
        ):
            return abs(reported_mz - measured_mz)
    return None


def has_same_neutral_mass(header: SpectrumHeader, reference: SpectrumReference) -> bool:
    """As where one side was deconvoluted to a single charge and the other was not."""
    reported_mz, measured_mz = reference.precursor_mz or 0.0, header.precursor_mz or 0.0
    return any(
        _agree(
            neutral_mass(reported_mz, theirs),
            neutral_mass(measured_mz, ours),
            _window_mz(reported_mz) * abs(theirs),
            ISOTOPE_STEP,
        )
        for theirs in ((reference.charge,) if reference.charge else _GUESSED_CHARGES)
        for ours in header.charges or (1,)
    )
