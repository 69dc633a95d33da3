"""The other spectra that the intersection and offset mowers compare a spectrum with.

An engine sees one batch at a time and must not depend on what else is in it, so each spectrum
brings its companions along.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields

import numpy as np

from audens.chemistry.masses import neutral_mass
from audens.chemistry.tolerance import Tolerance
from audens.denovo.engines import resolve_settings
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.spectra.precursor import candidate_charges
from audens.spectra.spectrum import Spectrum

MAX_COMPANIONS = 10


@dataclass(frozen=True, slots=True, eq=False)
class AccompaniedSpectrum(Spectrum):
    """A spectrum with others that probably show the same peptide."""

    replicates: tuple[Spectrum, ...] = ()  # from the same run
    partners: tuple[Spectrum, ...] = ()  # from the run in which one ion series is shifted


class _ByMass:
    """Spectra, each under the mass of every charge that it may have."""

    def __init__(self, spectra: Iterable[Spectrum], tolerance: Tolerance) -> None:
        entries = [(mass_da, each) for each in spectra for mass_da in _masses_da(each)]
        entries.sort(key=lambda entry: entry[0])
        self._masses_da = np.array([mass_da for mass_da, _ in entries])
        self._spectra = [each for _, each in entries]
        self._tolerance = tolerance

    def near(self, spectrum: Spectrum, shifts_da: Iterable[float]) -> tuple[Spectrum, ...]:
        """The others that are closest to being one of these shifts heavier."""
        found = []
        for shift_da in shifts_da:
            for mass_da in _masses_da(spectrum):
                middle = int(self._masses_da.searchsorted(mass_da + shift_da))
                start = max(middle - MAX_COMPANIONS - 1, 0)
                nearby_da = self._masses_da[start : middle + MAX_COMPANIONS + 1]
                errors = np.abs(nearby_da - mass_da - shift_da)
                close = np.flatnonzero(errors <= self._tolerance.da(mass_da))
                found += [(errors[at], start + at) for at in close]
        others = dict.fromkeys(self._spectra[at] for _, at in sorted(found))
        return tuple(other for other in others if other is not spectrum)[:MAX_COMPANIONS]


def _masses_da(spectrum: Spectrum) -> list[float]:
    charges = [] if spectrum.skip_reason else candidate_charges(spectrum)
    return [neutral_mass(spectrum.precursor_mz, charge) for charge in charges]


def with_companions(
    run: Iterable[Spectrum],
    settings: SequencingSettings,
    paired: Iterable[Spectrum] | None = None,
) -> Iterator[Spectrum]:
    """The spectra of a run, in order, each with the companions that the settings call for.

    With the intersection mower off and no paired run, the spectra stream through untouched.
    """
    if settings.engine != "audens":
        if paired is not None:
            raise AudensError("only the audens engine can use a paired run")
        return iter(run)
    mowers = resolve_settings(settings).options["mowers"]
    if not mowers["intersection"]["factor"] and paired is None:
        return iter(run)
    if paired is not None and not mowers["offset"]["factor"]:
        raise AudensError("a paired run has no effect while mowers.offset.factor is 0")

    tolerance = settings.instrument.precursor_tolerance
    if mowers["intersection"]["factor"]:
        run = list(run)
    replicates = _ByMass(run if mowers["intersection"]["factor"] else (), tolerance)
    partners = _ByMass(paired or (), tolerance)
    shifts_da = mowers["offset"]["shift_da"] * np.arange(1, mowers["offset"]["max_shifts"] + 1)
    return (
        AccompaniedSpectrum(
            **{field.name: getattr(spectrum, field.name) for field in fields(Spectrum)},
            replicates=replicates.near(spectrum, [0.0]),
            partners=partners.near(spectrum, shifts_da),
        )
        for spectrum in run
    )
