"""SVG elements. Looks are attributes, not CSS, so that a downloaded plot stands alone."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from html import escape

INK = "#1c2430"
MUTED = "#5b6673"
GREY = "#aab2bc"
PALE = "#d3d9e0"
GRID = "#e9ecf0"
BLUE = "#1660b8"
LIGHT_BLUE = "#7fa3cc"
RED = "#c62828"
GREEN = "#2c7a4b"
AMBER = "#b36200"
VIOLET = "#7a3fa8"

# The first three have the same widths, so text fits wherever it is shown.
FONT = "Arial, Helvetica, 'Liberation Sans', 'DejaVu Sans', sans-serif"
_WIDTHS_EM = {
    **dict.fromkeys("ABCDEFGHKLNOPQRSTUVXYZw", 0.71),
    **dict.fromkeys("MWm%★◆◇▲▬…", 0.92),
    **dict.fromkeys(" .,:;/[]()-·*Iijlftr°⁺¹²³⁴⁵⁶", 0.33),
}
_USUAL_WIDTH_EM = 0.57
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_ONLY_ON_A_PAGE = ("href", "tabindex", "class", "data_")

Value = str | float


def _written(value: Value) -> str:
    if isinstance(value, str):
        return escape(_NOT_XML.sub(" ", value))
    return f"{value:.2f}".rstrip("0").rstrip(".")


@lru_cache(maxsize=8192)  # a drawing repeats a few colours, sizes and places many times
def _attribute(key: str, value: Value) -> str:
    return f' {key.rstrip("_").replace("_", "-")}="{_written(value)}"'


@dataclass(slots=True)
class Element:
    """An attribute's name has `_` for `-`, and may end in one, as `class_` does."""

    name: str = "g"
    attributes: dict[str, Value] = field(default_factory=dict)
    content: str = ""  # only ever text, whatever a spectrum's title holds
    children: list[Element] = field(default_factory=list)

    def add(self, name: str, content: str = "", **attributes: Value) -> Element:
        """A new last child."""
        self.children.append(child := Element(name, attributes, content))
        return child

    def line(
        self, x1: Value, y1: Value, x2: Value, y2: Value, colour: str, **attributes: Value
    ) -> Element:
        return self.add("line", "", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour, **attributes)

    def text(self, x: Value, y: Value, content: str, **attributes: Value) -> Element:
        """Grey and centred, unless the attributes say otherwise."""
        look: dict[str, Value] = {"fill": MUTED, "text_anchor": "middle"}
        return self.add("text", content, x=x, y=y, **(look | attributes))

    def upright_text(self, x: float, y: float, content: str) -> Element:
        """The title of a vertical axis."""
        return self.text(0, 0, content, transform=f"translate({x:.1f} {y:.1f}) rotate(-90)")

    def _write(self, pieces: list[str], is_file: bool) -> None:
        name = "g" if is_file and self.name == "a" else self.name
        pieces.append(f"<{name}")
        for key, value in self.attributes.items():
            if not (is_file and key.startswith(_ONLY_ON_A_PAGE)):
                pieces.append(_attribute(key, value))
        pieces.append(f">{_written(self.content)}" if self.content else ">")
        for child in self.children:
            child._write(pieces, is_file)
        pieces.append(f"</{name}>")

    def source(self, is_file: bool = False) -> str:
        """The markup. A file has no links into the server, and no hooks for scripts."""
        pieces: list[str] = []
        self._write(pieces, is_file)
        return "".join(pieces)


@dataclass(frozen=True, slots=True)
class Scale:
    """The linear map that takes `low` to `start` and `high` to `end`."""

    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)


def round_step(rough: float) -> float:
    """The least of 1, 2 and 5 times a power of ten that is no smaller."""
    power = 10.0 ** math.floor(math.log10(rough))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)


def ticks(low: float, high: float, count: float) -> list[float]:
    """At most about `count` round numbers between two values."""
    step = round_step((high - low) / count)
    multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [float(f"{multiple * step:.10g}") for multiple in multiples]


def text_width(text: str, size: float = 11) -> float:
    """In pixels, and rather too wide than too narrow."""
    return size * sum([_WIDTHS_EM.get(character, _USUAL_WIDTH_EM) for character in text])


def shortened(text: str, width: float, size: float = 11) -> str:
    """With an ellipsis for what does not fit."""
    used = text_width("…", size)
    for at, character in enumerate(text):
        used += text_width(character, size)
        if used > width and text_width(text, size) > width:
            return text[:at] + "…"
    return text
