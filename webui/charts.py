"""The numbers behind a run's summary plots; templates/charts.html draws them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.store.browse.filtering import Mask, SpectrumTable

_BINS = 20
_LONGEST_SHOWN = 50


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


def _continuous(
    name: str, title: str, values: NDArray[np.float64], low: float, high: float
) -> Histogram:
    counts, edges = np.histogram(values, _BINS, (low, high))
    rounded = [round(edge, 6) for edge in edges.tolist()]
    bars = [Bar(*each) for each in zip(rounded, rounded[1:], counts.tolist(), strict=False)]
    ticks = [(share, f"{low + share * (high - low):g}") for share in (0, 0.5, 1)]
    return Histogram(name, title, bars, ticks, len(values) - int(counts.sum()))


def _whole(name: str, title: str, values: NDArray[np.float64], low: int, high: int) -> Histogram:
    counts = np.bincount(values[values <= high].astype(np.intp), minlength=high + 1)
    bars = [Bar(value, value, int(counts[value])) for value in range(low, high + 1)]
    step = 1 if len(bars) <= 10 else 5 if len(bars) <= 30 else 10
    ticks = [
        ((at + 0.5) / len(bars), str(bar.low)) for at, bar in enumerate(bars) if bar.low % step == 0
    ]
    return Histogram(name, title, bars, ticks, len(values) - int(counts.sum()))


def summary_plots(table: SpectrumTable, mask: Mask) -> list[Histogram]:
    """Confidence, charge, length and mass error of the masked spectra, as far as they are known."""

    def known(name: str) -> NDArray[np.float64]:
        values = table.column(name)[mask]
        return values[np.isfinite(values)]

    plots = []
    if len(values := known("confidence")):
        plots.append(_continuous("confidence", "Confidence", values, 0, 1))
    if len(values := known("charge")):
        plots.append(_whole("charge", "Charge", values[values > 0], 1, 6))
    if len(values := known("length")):
        longest = int(np.clip(values.max(), 10, _LONGEST_SHOWN))
        plots.append(_whole("length", "Call length", values, int(min(values.min(), 5)), longest))
    if len(values := known("mass_error_ppm")):
        reach = _round_up(max(float(np.quantile(np.abs(values), 0.95)), 1))
        plots.append(_continuous("mass_error_ppm", "Precursor error, ppm", values, -reach, reach))
    return plots
