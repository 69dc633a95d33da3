"""Histograms and other bars, plain or stacked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from webui.plots.axes import Axes, Axis
from webui.plots.plot import Key, Plot
from webui.plots.svg import INK, LIGHT_BLUE

_THINNEST = 1.5  # pixels, so that a count of one can be seen beside thousands
_OUTLINED_UP_TO = 80  # bars; a thinner one would vanish in its outline


class Bar(NamedTuple):
    """From `low` to `high` on the x axis. `counts` has one entry for each series, lowest first."""

    low: float
    high: float
    counts: Sequence[float]
    tooltip: str = ""
    url: str | None = None
    label: str = ""  # written above it
    label_anchor: str = "middle"  # or the label's "start" or "end" lies over the bar


def bar_plot(
    name: str,
    title: str,
    bars: Sequence[Bar],
    x_axis: Axis,
    y_title: str = "spectra",
    series: Sequence[Key] = (),
    area_height: float = 140,
    note: str = "",
) -> Plot:
    """Several `series` are stacked, and make the legend."""
    tallest = max([sum(bar.counts) for bar in bars], default=0)
    headroom = 1.15 if any(bar.label for bar in bars) else 1
    least = max(area_height / 32, 3)  # or the grid would count fractions
    axes = Axes(x_axis, Axis(y_title, 0, max(tallest * headroom, least)), area_height)
    colours = [key.colour for key in series] or [LIGHT_BLUE]
    is_narrow = any(
        (bar.high - bar.low) * _OUTLINED_UP_TO < x_axis.high - x_axis.low for bar in bars
    )
    for bar in (each for each in bars if any(each.counts)):
        # The filters' form does the same from the keyboard.
        group = axes.body.add("a", href=bar.url, tabindex="-1") if bar.url else axes.body.add("g")
        group.add("title", bar.tooltip)
        x, width, y = axes.x(bar.low), axes.span(bar.low, bar.high), axes.bottom
        group.add("rect", x=x, y=axes.top, width=width, height=area_height, fill_opacity=0)
        for count, colour in zip(bar.counts, colours, strict=True):
            if count:
                height = max(axes.bottom - axes.y(count), _THINNEST)
                y -= height
                block = group.add("rect", x=x, y=y, width=width, height=height, fill=colour)
                block.attributes |= {"class": "bar", "stroke": colour if is_narrow else "#fff"}
                block.attributes["stroke_width"] = 1.2 if is_narrow else 0.6
        if bar.label:
            middle = axes.x((bar.low + bar.high) / 2)
            group.text(middle, y - 4, bar.label, fill=INK, text_anchor=bar.label_anchor)
    return Plot(name, title, axes.body, axes.height, legend=series, note=note)
