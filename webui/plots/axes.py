"""The two axes of a fluid plot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from webui.plots.svg import GREY, GRID, Element, Scale, ticks

_TOP = 8
_TICK_SPACING = 32


@dataclass(frozen=True)
class Axis:
    """`marks` are (value, text) pairs; without them, round numbers are chosen."""

    title: str
    low: float
    high: float
    marks: Sequence[tuple[float, str]] | None = None

    def marked(self, count: float) -> Sequence[tuple[float, str]]:
        if self.marks is not None:
            return self.marks
        return [(value, _brief(value)) for value in ticks(self.low, self.high, count)]


def _brief(value: float) -> str:
    return f"{value / 1000:g}k" if abs(value) >= 10_000 else f"{value:g}"


class Axes:
    """A drawing area of `area_height` pixels with its grid and labels."""

    def __init__(self, x_axis: Axis, y_axis: Axis, area_height: float) -> None:
        self.body = Element()
        self.top, self.bottom = _TOP, _TOP + area_height
        self.height = self.bottom + (34 if x_axis.title else 20)
        self.y = Scale(y_axis.low, y_axis.high, self.bottom, self.top)
        self._percent = Scale(x_axis.low, x_axis.high, 0, 100)

        for value, text in y_axis.marked(max(area_height / _TICK_SPACING, 3)):
            self.body.line(0, self.y(value), "100%", self.y(value), GRID)
            self.body.text(-6, self.y(value) + 4, text, text_anchor="end")
        self.body.upright_text(-42, (self.top + self.bottom) / 2, y_axis.title)
        self.body.line(0, self.bottom + 0.5, "100%", self.bottom + 0.5, GREY)
        for value, text in x_axis.marked(7):
            self.body.line(self.x(value), self.bottom, self.x(value), self.bottom + 4, GREY)
            self.body.text(self.x(value), self.bottom + 15, text)
        if x_axis.title:
            self.body.text("50%", self.bottom + 30, x_axis.title)

    def x(self, value: float) -> str:
        return f"{self._percent(value):.2f}%"

    def span(self, low: float, high: float) -> str:
        """The width between two values."""
        return f"{self._percent(high) - self._percent(low):.2f}%"
