"""What several runs share."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from webui.plots.axes import Axis
from webui.plots.bars import Bar, bar_plot
from webui.plots.curves import Point, point_plot
from webui.plots.plot import Key, Plot
from webui.plots.svg import INK, PALE

_MOST_BARS = 12
_ROW_HEIGHT = 16


def letter(side: int) -> str:
    """What stands for a run where its name does not fit; there are at most 26."""
    return chr(ord("A") + side)


def overlap_plot(
    noun: str,
    names: Sequence[str],
    overlaps: Sequence[tuple[tuple[int, ...], int]],
    link: Callable[[tuple[int, ...]], str],
) -> Plot:
    """An UpSet plot: a bar for each set of runs, over dots that say which runs those are."""
    shown = overlaps[:_MOST_BARS]
    bars = [
        Bar(
            low=at + 0.2,
            high=at + 0.8,
            counts=[count],
            tooltip=f"{count:,} in exactly: {', '.join(names[side] for side in sides)}",
            url=link(sides),
            label=f"{count:,}",
        )
        for at, (sides, count) in enumerate(shown)
    ]
    slots = max(len(shown), 3)
    smaller = len(overlaps) - len(shown)
    plot = bar_plot(
        "overlap",
        f"Shared and unique {noun}",
        bars,
        Axis("", 0, slots, marks=[]),
        y_title=noun,
        area_height=160,
        note=f"{smaller:,} smaller sets are left out" if smaller else "",
    )
    rows = [plot.height - 6 + side * _ROW_HEIGHT for side in range(len(names))]
    for side, y in enumerate(rows):
        plot.body.text(-6, y + 4, letter(side), fill=INK, text_anchor="end")
    for at, (sides, _) in enumerate(shown):
        x = f"{100 * (at + 0.5) / slots:.2f}%"
        for side, y in enumerate(rows):
            plot.body.add("circle", cx=x, cy=y, r=4.5, fill=INK if side in sides else PALE)
        plot.body.line(x, rows[sides[0]], x, rows[sides[-1]], INK, stroke_width=1.5)
    legend = [Key(name, INK, letter(side)) for side, name in enumerate(names)]
    return replace(plot, height=rows[-1] + 10, legend=legend)


def count_plot(noun: str, names: Sequence[str], pairs: Iterable[tuple[int, int]]) -> Plot:
    """One run's spectrum counts against another's, on axes that are logarithmic but hold 0."""
    sizes = Counter(pairs)
    highest, largest = max(map(max, sizes)), max(sizes.values())
    points = [
        Point(
            x=math.log1p(one),
            y=math.log1p(other),
            tooltip=f"{one:,} against {other:,} spectra: {size:,} {noun}",
            radius=2 + 7 * math.sqrt(size / largest),
        )
        for (one, other), size in sizes.items()
    ]
    powers = [10**power for power in range(len(str(highest)))]
    values = [0, *powers, *([3 * power for power in powers] if highest < 1000 else [])]
    marks = [(math.log1p(value), str(value)) for value in values if value <= highest]
    margin = 0.06 * math.log1p(highest)
    x_axis, y_axis = (
        Axis(f"spectra in {letter(side)}", -margin, math.log1p(highest) + margin, marks)
        for side in (0, 1)
    )
    plot = point_plot(
        "counts",
        "Spectrum counts",
        points,
        x_axis,
        y_axis,
        diagonal="equal counts",
        note=f"larger dots hold more {noun}",
    )
    runs = [Key(name, INK, letter(side)) for side, name in enumerate(names)]
    return replace(plot, legend=[*runs, *plot.legend])
