"""What became of a run's spectra, from its start to its end."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from audens.crosscheck.summary import CONFIDENT
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.filtering import Mask, SpectrumTable
from webui.plots.axes import Axis
from webui.plots.bars import Bar, bar_plot
from webui.plots.plot import Key, Plot
from webui.plots.svg import BLUE, LIGHT_BLUE, PALE, round_step

_MOST_BINS = 70


class _Clock(NamedTuple):
    """What tells when a spectrum was measured. `unit` is in those of the `column`."""

    column: str
    name: str
    axis_title: str
    unit: float
    shortest_bin: float


_CLOCKS = (
    _Clock("retention_s", "retention time", "retention time, min", unit=60, shortest_bin=0.01),
    _Clock("scan", "the scans", "scan (there are no retention times)", unit=1, shortest_bin=1),
)


def _outcomes(table: SpectrumTable) -> dict[Key, Mask]:
    is_hit = table.column("q_value") <= ACCEPTED_Q
    is_confident = (table.column("confidence") >= CONFIDENT) & ~is_hit
    confident = "confident call without such a hit" if is_hit.any() else "confident call"
    outcomes = {
        Key("hit at 1% FDR", BLUE): is_hit,
        Key(confident, LIGHT_BLUE): is_confident,
        Key("other spectra", PALE): ~(is_hit | is_confident),
    }
    return {key: mask for key, mask in outcomes.items() if mask.any()}


def retention_plot(table: SpectrumTable, link: Callable[..., str] | None = None) -> Plot | None:
    """`link` makes a URL from filters."""
    clock = next((each for each in _CLOCKS if table.has(each.column)), None)
    if clock is None:
        return None
    times = table.column(clock.column) / clock.unit
    is_timed = np.isfinite(times)
    times = times[is_timed]
    step = round_step(max(float(np.ptp(times)) / _MOST_BINS, clock.shortest_bin))
    first = math.floor(times.min() / step) * step
    bins = np.maximum((times - first) / step, 0).astype(np.intp)
    counts = {
        key: np.bincount(bins[mask[is_timed]], minlength=bins.max() + 1).tolist()
        for key, mask in _outcomes(table).items()
    }

    def bar(at: int) -> Bar:
        low, high = first + at * step, first + (at + 1) * step
        told = "; ".join(f"{key.text}: {each[at]:,}" for key, each in counts.items())
        bounds = {
            f"min_{clock.column}": f"{low * clock.unit:.10g}",
            f"max_{clock.column}": f"{high * clock.unit:.10g}",
        }
        return Bar(
            low=low,
            high=high,
            counts=[each[at] for each in counts.values()],
            tooltip=f"{low:.10g} to {high:.10g}. {told}",
            url=link(**bounds) if link else None,
        )

    bars = list(map(bar, range(bins.max() + 1)))
    axis = Axis(clock.axis_title, first, bars[-1].high)
    return bar_plot("retention", f"Identifications over {clock.name}", bars, axis, series=[*counts])
