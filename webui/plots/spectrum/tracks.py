"""The m/z axis, and the narrow graphs under it. Each returns its height."""

from __future__ import annotations

import math
from collections.abc import Sequence

from audens.chemistry.tolerance import Tolerance
from audens.spectra.calls import PeakAssignment
from webui.plots.spectrum.view import SERIES_COLOURS, Half
from webui.plots.svg import GREY, MUTED, Element, Scale, ticks

_GAP = 14
_GRAPH_HEIGHT = 50
_TRACK_HEIGHT = _GAP + _GRAPH_HEIGHT


def draw_mz_axis(parent: Element, x: Scale, y: float) -> float:
    parent.line(x.start, y, x.end, y, MUTED)
    for value in ticks(x.low, x.high, (x.end - x.start) / 70):
        parent.line(x(value), y, x(value), y + 4, MUTED)
        if x(value) < x.end - 40:
            parent.text(x(value), y + 16, f"{value:.10g}")
    parent.text(x.end, y + 16, "m/z", text_anchor="end", font_style="italic")
    return 20


def _draw_frame(
    parent: Element, x: Scale, top: float, title: str, low: float, high: float
) -> Scale:
    y = Scale(low, high, top + _TRACK_HEIGHT, top + _GAP)
    width = x.end - x.start
    parent.add("rect", x=x.start, y=y.end, width=width, height=_GRAPH_HEIGHT, fill="#f7f8fa")
    parent.line(x.start, y(0), x.end, y(0), GREY)
    for value, baseline in ((high, y.end + 7), (low, y.start)):
        brief = f"{float(f'{value:.2g}'):g}"
        parent.text(x.start - 5, baseline, brief, text_anchor="end", font_size=10)
    parent.upright_text(11, (y.start + y.end) / 2, title)
    return y


def draw_relevance(
    parent: Element, half: Half, relevance: Sequence[float], x: Scale, top: float
) -> float:
    y = _draw_frame(parent, x, top, "relevance", min(*relevance, 0), max(*relevance, 0) or 1)
    for peak in sorted(half.visible, key=lambda peak: peak in half.matches):
        match, at = half.matches.get(peak), x(half.mz[peak])
        colour = SERIES_COLOURS[match.series] if match else GREY
        parent.line(at, y(0), at, y(relevance[peak]), colour, data_peak=peak)
    return _TRACK_HEIGHT


def draw_margins(
    parent: Element, half: Half, assignments: Sequence[PeakAssignment], x: Scale, top: float
) -> float:
    """The core engine's margins: a filled diamond is in the core. No rival counts as the top."""
    finite = [each.margin for each in assignments if math.isfinite(each.margin)]
    highest = max([*finite, 0]) or 1
    y = _draw_frame(parent, x, top, "margin", 0, highest)
    for each in assignments:
        if x.low <= half.mz[each.peak] <= x.high:
            at, tip = x(half.mz[each.peak]), y(min(each.margin, highest))
            colour = SERIES_COLOURS.get(each.ion[0], MUTED)
            group = parent.add("g", data_peak=each.peak)
            group.line(at, y(0), at, tip, colour)
            diamond = f"M{at:.1f} {tip - 4:.1f}l4 4l-4 4l-4-4z"
            group.add("path", d=diamond, stroke=colour, fill=colour if each.in_core else "#fff")
    return _TRACK_HEIGHT


def draw_errors(
    parent: Element, halves: Sequence[Half], tolerance: Tolerance, unit: str, x: Scale, top: float
) -> float:
    """Dots for the top half, rings for the mirror."""
    errors = [
        (half, match, match.error_ppm if unit == "ppm" else match.error_da)
        for half in reversed(halves)
        for match in half.matches.values()
    ]
    if unit == tolerance.unit:
        reach = tolerance.value
    else:  # in which the window differs from ion to ion
        reach = 1.1 * max((abs(error) for _, _, error in errors), default=0)
    y = _draw_frame(parent, x, top, f"error, {unit}", -(reach or 1), reach or 1)
    for half, match, error in errors:
        if x.low <= (mz := half.mz[match.peak]) <= x.high:
            colour = SERIES_COLOURS[match.series]
            dot = parent.add("circle", cx=x(mz), cy=y(error), r=2.2, fill=colour)
            dot.attributes[half.peak_hook] = match.peak
            if half.side == "bottom":
                dot.attributes |= {"r": 3.6, "fill": "none", "stroke": colour}
    return _TRACK_HEIGHT
