"""Points on two axes, alone or joined."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from webui.plots.axes import Axes, Axis
from webui.plots.plot import Key, Plot
from webui.plots.svg import BLUE, GREY


class Point(NamedTuple):
    x: float
    y: float
    tooltip: str = ""
    radius: float = 2


def point_plot(
    name: str,
    title: str,
    points: Sequence[Point],
    x_axis: Axis,
    y_axis: Axis,
    is_joined: bool = False,
    diagonal: str = "",
    note: str = "",
) -> Plot:
    """`diagonal` is what the line from corner to corner stands for, if there is to be one."""
    axes = Axes(x_axis, y_axis, area_height=180)
    if diagonal:
        axes.body.line(0, axes.bottom, "100%", axes.top, GREY, stroke_dasharray="4 3")
    for one, other in pairwise(points if is_joined else ()):
        ends = (axes.x(one.x), axes.y(one.y), axes.x(other.x), axes.y(other.y))
        axes.body.line(*ends, BLUE, stroke_width=1.8)
    for x, y, tooltip, radius in points:
        dot = axes.body.add(
            "circle", cx=axes.x(x), cy=axes.y(y), r=radius, fill=BLUE, fill_opacity=0.7
        )
        dot.add("title", tooltip)
    legend = [Key(diagonal, GREY, "- -")] if diagonal else []
    return Plot(name, title, axes.body, axes.height, legend=legend, note=note)
