"""A drawing with its title and legend, as part of a page or as an SVG or PNG file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from markupsafe import Markup

from audens.errors import AudensError
from webui.plots.svg import FONT, INK, MUTED, Element, Value, shortened, text_width

IMAGE_TYPES = {"svg": "image/svg+xml", "png": "image/png"}

_FLUID_FILE_WIDTH = 560
_FLUID_MARGINS = (52, 14)  # `.chart .fluid` has the same, as padding
_FILE_MARGIN = 8
_LINE_HEIGHT = 16
_PNG_ZOOM = 3  # 300 dots an inch


class Key(NamedTuple):
    """One entry of a legend."""

    text: str
    colour: str = MUTED
    symbol: str = "■"


@dataclass(frozen=True)
class Plot:
    """`name` names its downloads.

    Without a `width` it is fluid: its x are percentages, so it fits any column without a script,
    and the labels of its y axis lie at negative x.
    """

    name: str
    title: str
    body: Element
    height: float
    width: float | None = None
    legend: Sequence[Key] = ()
    note: str = ""
    hooks: Mapping[str, Value] = field(default_factory=dict)  # `data_` attributes for a script

    def _root(self, **attributes: Value) -> Element:
        return Element("svg", {"font_family": FONT, "font_size": 11, **attributes})

    def inline(self, has_links: bool = True) -> Markup:
        """The drawing alone. A page writes title and legend as text, which wraps."""
        svg = self._root(role="img", aria_label=self.title, height=self.height, **self.hooks)
        if self.width:
            svg.attributes |= {"width": self.width, "viewBox": f"0 0 {self.width} {self.height}"}
        svg.children.append(self.body)
        return Markup(svg.source(is_file=not has_links))

    def svg(self, subject: str = "") -> str:
        """A whole document with title and legend. `subject` says whose plot it is."""
        left, right = (0, 0) if self.width else _FLUID_MARGINS
        inner_width = self.width or _FLUID_FILE_WIDTH
        text_room = left + inner_width + right
        sheet = Element(attributes={"transform": f"translate({_FILE_MARGIN} {_FILE_MARGIN})"})
        title = shortened(": ".join(filter(None, (subject, self.title))), text_room - 40, 12)
        sheet.text(0, 12, title, fill=INK, text_anchor="start", font_size=12, font_weight=600)
        drawing = sheet.add(
            "svg", x=left, y=20, width=inner_width, height=self.height, overflow="visible"
        )
        drawing.children.append(self.body)
        keys = [*self.legend, *([Key(self.note, symbol="")] if self.note else [])]
        bottom = _draw_legend(sheet, keys, text_room, top=20 + self.height)

        width, height = text_room + 2 * _FILE_MARGIN, bottom + 2 * _FILE_MARGIN
        svg = self._root(xmlns="http://www.w3.org/2000/svg", width=width, height=height)
        svg.attributes["viewBox"] = f"0 0 {width} {height}"
        svg.add("rect", width=width, height=height, fill="#fff")
        svg.children.append(sheet)
        return svg.source(is_file=True)

    def image(self, extension: str, subject: str = "") -> bytes:
        """The content of a file of one of `IMAGE_TYPES`."""
        svg = self.svg(subject)
        return svg.encode() if extension == "svg" else as_png(svg)


def _draw_legend(parent: Element, keys: Sequence[Key], width: float, top: float) -> float:
    """In as many lines as it needs; returns where it ends."""
    x, y = width, top
    for text, colour, symbol in keys:
        indent = text_width(symbol) + 5 if symbol else 0
        if x + indent + text_width(text) > width:
            x, y = 0, y + _LINE_HEIGHT
        if symbol:
            parent.text(x, y, symbol, fill=colour, text_anchor="start")
        parent.text(x + indent, y, shortened(text, width - indent), text_anchor="start")
        x += indent + text_width(text) + 14
    return y + 4


def _rendered(svg: str, zoom: float = 1) -> bytes:
    import resvg_py

    return bytes(resvg_py.svg_to_bytes(svg_string=svg, zoom=zoom))


@cache
def _has_font() -> bool:
    """Without one, resvg leaves all text out and says nothing."""
    svg = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "width": 20, "height": 20})
    blank = _rendered(svg.source())
    svg.text(10, 15, "M", font_family=FONT)
    return _rendered(svg.source()) != blank


def as_png(svg: str) -> bytes:
    """An SVG document at the resolution of print."""
    if not _has_font():
        raise AudensError(
            "PNG needs one of the fonts Arial, Helvetica, Liberation Sans or DejaVu Sans, and "
            "this machine has none; install one, or take the SVG"
        )
    return _rendered(svg, _PNG_ZOOM)
