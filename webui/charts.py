"""The numbers behind a run's summary plots; templates/charts.html draws them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.spectra.spectrum import MAX_CHARGE
from audens.store.browse.filtering import Mask, SpectrumTable

_BINS = 20
_LONGEST_SHOWN = 50
_SAMPLE = 5000


class Bar(NamedTuple):
    """The spectra from `low` to `high`."""

    low: float
    high: float
    spectra: int


@dataclass(frozen=True)
class Histogram:
    """`ticks` are (share of the width, text) pairs. `name` is the filter that a bar sets."""

    name: str
    title: str
    bars: list[Bar]
    ticks: list[tuple[float, str]]
    outside: int  # spectra beyond the axis


def _round_up(value: float) -> float:
    power = 10 ** math.floor(math.log10(value))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= value)


def _count(
    values: NDArray[np.float64], low: float, high: float, bins: int
) -> tuple[list[int], int]:
    """How many values lie in each of equal bins, and outside them all. NaN is nowhere."""
    # Several times faster than np.histogram. Slot 0 is for NaN, and slot 1 for what is below.
    slots = (values - low) * (bins / (high - low)) + 2
    slots[values == high] -= 1
    np.fmax(np.clip(slots, 1, bins + 2, out=slots), 0, out=slots)
    _, below, *inside, above = np.bincount(slots.astype(np.intp), minlength=bins + 3).tolist()
    return inside, below + above


def _continuous(
    name: str, title: str, values: NDArray[np.float64], low: float, high: float
) -> Histogram:
    counts, outside = _count(values, low, high, _BINS)
    edges = np.linspace(low, high, _BINS + 1).round(6).tolist()
    bars = [Bar(*each) for each in zip(edges, edges[1:], counts, strict=False)]
    ticks = [(share, f"{low + share * (high - low):g}") for share in (0, 0.5, 1)]
    return Histogram(name, title, bars, ticks, outside)


def _whole(name: str, title: str, values: NDArray[np.float64], low: int, high: int) -> Histogram:
    counts, outside = _count(values, low - 0.5, high + 0.5, high - low + 1)
    bars = [Bar(value, value, count) for value, count in enumerate(counts, low)]
    step = 1 if len(bars) <= 10 else 5 if len(bars) <= 30 else 10
    ticks = [
        ((at + 0.5) / len(bars), str(bar.low)) for at, bar in enumerate(bars) if bar.low % step == 0
    ]
    return Histogram(name, title, bars, ticks, outside)


def summary_plots(table: SpectrumTable, mask: Mask) -> list[Histogram]:
    """Confidence, charge, length and mass error of the masked spectra, as far as they are known."""
    kept = slice(None) if mask.all() else np.flatnonzero(mask)
    confidence, charge, length, error_ppm = (
        table.column(name)[kept] for name in ("confidence", "charge", "length", "mass_error_ppm")
    )
    longest = int(min(np.fmax.reduce(length, initial=10), _LONGEST_SHOWN))
    sample = np.abs(error_ppm[:: len(error_ppm) // _SAMPLE + 1])
    reach = _round_up(max(float(np.nanquantile(np.append(sample, 0), 0.95)), 1))
    plots = [
        _continuous("confidence", "Confidence", confidence, 0, 1),
        _whole("charge", "Charge", charge, 1, MAX_CHARGE),
        _whole("length", "Call length", length, int(np.fmin.reduce(length, initial=5)), longest),
        _continuous("mass_error_ppm", "Precursor error, ppm", error_ppm, -reach, reach),
    ]
    return [plot for plot in plots if any(bar.spectra for bar in plot.bars)]
