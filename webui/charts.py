"""The numbers behind a run's histograms."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.spectra.spectrum import MAX_CHARGE
from audens.store.browse.filtering import Mask, SpectrumTable
from webui.plots import bars as drawing
from webui.plots.axes import Axis
from webui.plots.plot import Plot
from webui.plots.svg import round_step
from webui.presentation import counted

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
    """`name` is the filter that a bar sets."""

    name: str
    title: str
    bars: list[Bar]
    axis: Axis
    outside: int  # spectra beyond the axis

    def plot(self, link: Callable[..., str] | None = None) -> Plot:
        """`link` makes the URL of a bar from its two bounds, as keyword arguments."""
        drawn = []
        for low, high, spectra in self.bars:
            margin = 0.5 if low == high else 0
            span = f"{low:g}" if low == high else f"{low:g} to {high:g}"
            bounds = {f"min_{self.name}": low, f"max_{self.name}": high}
            tooltip = f"{span}: {counted(spectra, 'spectrum', 'spectra')}"
            url = link(**bounds) if link else None
            drawn.append(drawing.Bar(low - margin, high + margin, [spectra], tooltip, url))
        note = f"{self.outside:,} off scale" if self.outside else ""
        return drawing.bar_plot(self.name, self.title, drawn, self.axis, area_height=70, note=note)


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
    marks = [(value, f"{value:g}") for value in (low, (low + high) / 2, high)]
    return Histogram(name, title, bars, Axis("", low, high, marks), outside)


def _whole(name: str, title: str, values: NDArray[np.float64], low: int, high: int) -> Histogram:
    counts, outside = _count(values, low - 0.5, high + 0.5, high - low + 1)
    bars = [Bar(value, value, count) for value, count in enumerate(counts, low)]
    step = 1 if len(bars) <= 10 else 5 if len(bars) <= 30 else 10
    marks = [(bar.low, str(bar.low)) for bar in bars if bar.low % step == 0]
    return Histogram(name, title, bars, Axis("", low - 0.5, high + 0.5, marks), outside)


def summary_plots(table: SpectrumTable, mask: Mask) -> list[Histogram]:
    """Confidence, charge, length and mass error of the masked spectra, as far as they are known."""
    kept = slice(None) if mask.all() else np.flatnonzero(mask)
    confidence, charge, length, error_ppm = (
        table.column(name)[kept] for name in ("confidence", "charge", "length", "mass_error_ppm")
    )
    longest = int(min(np.fmax.reduce(length, initial=10), _LONGEST_SHOWN))
    sample = np.abs(error_ppm[:: len(error_ppm) // _SAMPLE + 1])
    reach = round_step(max(float(np.nanquantile(np.append(sample, 0), 0.95)), 1))
    plots = [
        _continuous("confidence", "Confidence", confidence, 0, 1),
        _whole("charge", "Charge", charge, 1, MAX_CHARGE),
        _whole("length", "Call length", length, int(np.fmin.reduce(length, initial=5)), longest),
        _continuous("mass_error_ppm", "Precursor error, ppm", error_ppm, -reach, reach),
    ]
    return [plot for plot in plots if any(bar.spectra for bar in plot.bars)]
