"""The histogram of a search's mass shifts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from audens.store.browse.shifts import Shifts
from webui.plots.axes import Axis
from webui.plots.bars import Bar, bar_plot
from webui.plots.plot import Key, Plot
from webui.plots.svg import AMBER, BLUE, round_step
from webui.presentation import counted

_BINS = 100
_NARROWEST_DA, _WIDEST_DA = 0.001, 1.0  # any wider, and a bar would join neighbouring shifts
_LABELS = 10
_LABEL_ROOM = 0.06  # of either axis
_LEANING_ROOM = 0.35  # of that, for a label that leans away
_NAMES_IN_TOOLTIP = 3
_SERIES = (Key("with a name", BLUE), Key("with no name", AMBER))


def _bins(shifts: Shifts, width_da: float) -> Iterator[tuple[float, Shifts]]:
    """The middle of each bin that has shifts, and those."""
    numbers = np.rint(shifts.mass_da / width_da)
    order = numbers.argsort(kind="stable")
    distinct, starts = np.unique(numbers[order], return_index=True)
    for number, members in zip(distinct.tolist(), np.split(order, starts[1:]), strict=True):
        yield number * width_da, shifts[members]


def _bar(middle_da: float, width_da: float, own: Shifts, link: Callable[..., str]) -> Bar:
    """A spectrum counts once, as in the list that the bar leads to."""
    named = own[own.name != ""]
    spectra, with_name = len(np.unique(own.position)), len(np.unique(named.position))
    lowest_da, highest_da = float(own.mass_da.min()), float(own.mass_da.max())
    span = " to ".join(dict.fromkeys([f"{lowest_da:+.3f}", f"{highest_da:+.3f}"]))
    names = [name for name, _ in Counter(named.name).most_common(_NAMES_IN_TOOLTIP)]
    return Bar(
        low=middle_da - width_da / 2,
        high=middle_da + width_da / 2,
        counts=[with_name, spectra - with_name],
        tooltip=", ".join([f"{span} Da: {counted(spectra, 'spectrum', 'spectra')}", *names]),
        url=link(min_shift_da=lowest_da, max_shift_da=highest_da),
    )


def _label_anchor(bar: Bar, taller: list[Bar], room_da: float, room_spectra: float) -> str | None:
    """A label leans away from the taller bars beside it; None if it finds no room."""
    near = [each for each in taller if abs(bar.low - each.low) <= room_da]
    level = [each for each in near if sum(each.counts) - sum(bar.counts) <= room_spectra]
    is_on_the_right = {each.low > bar.low for each in near}
    if len(is_on_the_right) != 1:
        return None if level else "middle"
    if any(abs(bar.low - each.low) <= _LEANING_ROOM * room_da for each in level):
        return None
    return "end" if is_on_the_right.pop() else "start"


def _labelled(bars: list[Bar], room_da: float) -> list[Bar]:
    """The tallest get their mass, where that does not run into a taller one's."""
    tallest = sorted(bars, key=lambda bar: -sum(bar.counts))[:_LABELS]
    room_spectra = _LABEL_ROOM * sum(tallest[0].counts)
    chosen: list[Bar] = []
    for bar in tallest:
        anchor = _label_anchor(bar, chosen, room_da, room_spectra)
        if anchor and (sum(bar.counts) > 1 or len(bars) <= _LABELS):
            label = f"{(bar.low + bar.high) / 2:+zg}"
            chosen.append(bar._replace(label=label, label_anchor=anchor))
    labelled = {bar.low for bar in chosen}
    # Last, so that a click on a label is never caught by another bar.
    return [bar for bar in bars if bar.low not in labelled] + chosen


def shift_plot(
    shifts: Shifts, low_da: float | None, high_da: float | None, link: Callable[..., str]
) -> Plot | None:
    """Of the shifts in a range, if it has any. `link` makes a URL from filters on spectra."""
    shifts = shifts.between(
        -np.inf if low_da is None else low_da, np.inf if high_da is None else high_da
    )
    if not len(shifts):
        return None
    low_da = min(float(shifts.mass_da.min()), 0) - 10 if low_da is None else low_da
    high_da = max(float(shifts.mass_da.max()), 0) + 10 if high_da is None else high_da
    low_da = max(low_da, float(shifts.mass_da.min()) - 1000)
    high_da = min(high_da, float(shifts.mass_da.max()) + 1000)
    width_da = min(round_step(max((high_da - low_da) / _BINS, _NARROWEST_DA)), _WIDEST_DA)
    axis = Axis("mass shift, Da", low_da - width_da, high_da + width_da)
    bars = [_bar(middle_da, width_da, own, link) for middle_da, own in _bins(shifts, width_da)]
    return bar_plot(
        name="shifts",
        title="Mass shifts of the hits at 1% FDR",
        bars=_labelled(bars, _LABEL_ROOM * (axis.high - axis.low)),
        x_axis=axis,
        series=_SERIES,
        area_height=280,
        note=f"bars {width_da:g} Da wide",
    )
