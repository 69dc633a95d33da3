"""An assembled chain over its templates, with confidence, depth and the stacked calls."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from audens.findings.assembly.chains import BREAK, Chain, PlacedCall
from audens.findings.assembly.odds import plain
from webui.plots.plot import Key, Plot
from webui.plots.svg import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    GRID,
    INK,
    LIGHT_BLUE,
    MUTED,
    RED,
    VIOLET,
    Element,
    Value,
    shortened,
)

COLUMNS = 100  # residues in one row
SURE = 0.95
_CELL, _MARGIN, _LINE, _BAR, _LANE, _ROW_GAP = 13, 72, 15, 18, 14, 20
_CHOSEN_FILL, _NEW_FILL = "#ffe9a8", "#dff0e5"
_CALL_LOOK = {"fill": "#eef3fa", "stroke": "#b5c7de"}
_SEGMENT_COLOURS = {"match": MUTED, "equal_mass": AMBER, "different": RED, "outside": GREY}
_LEGEND = (
    Key("supported by calls", INK, "A"),
    Key("and unlike the template", GREEN, "A"),
    Key("from the template alone", GREY, "a"),
    Key("break", RED, "X"),
    Key("I or L is unsure", VIOLET, "?"),
    Key("second reading", VIOLET, "A"),
    Key(f"confidence below {SURE}", AMBER),
    Key("in a call: letters of equal mass", AMBER, "A"),
    Key("other letters", RED, "A"),
    Key("clipped", GREY, "A"),
)


class Links(NamedTuple):
    """Where a click leads. `call` also gives a tooltip."""

    residue: Callable[[int], str]
    call: Callable[[PlacedCall], tuple[str, str]]


def stack(calls: Sequence[PlacedCall], most_lanes: int) -> list[list[PlacedCall]]:
    """Lanes of calls that do not overlap. Those with most spectra go first, until none has room."""
    lanes: list[list[PlacedCall]] = []
    taken: list[int] = []  # a bit for each column
    leftmost = min((call.start for call in calls), default=0)
    for call in sorted(calls, key=lambda call: (-len(call.calls), -call.score)):
        columns = ((1 << (call.stop - call.start)) - 1) << (call.start - leftmost)
        lane = 0
        while lane < len(taken) and taken[lane] & columns:
            lane += 1
        if lane == len(lanes) < most_lanes:
            lanes.append([])
            taken.append(0)
        if lane < len(lanes):
            lanes[lane].append(call)
            taken[lane] |= columns
    return lanes


class _Row:
    """Draws the residues from `start` on, one track below the other."""

    def __init__(self, parent: Element, chain: Chain, start: int, top: float) -> None:
        self.body, self.chain, self.y = parent, chain, top
        self.columns = range(start, min(start + COLUMNS, len(chain.sequence)))

    def x(self, column: float) -> float:
        return _MARGIN + (column - self.columns.start) * _CELL

    def label(self, text: str, height: float) -> None:
        self.y += height
        self.body.text(_MARGIN - 8, self.y - 3, text, text_anchor="end", font_size=10)

    def letters(
        self, parent: Element, text: str, start: int, width: int, **look: Value
    ) -> Element | None:
        """Spread evenly over `width` columns; those outside the row are left out."""
        centres = [start + (at + 0.5) * width / len(text) for at in range(len(text))]
        shown = [at for at, centre in enumerate(centres) if math.floor(centre) in self.columns]
        if not shown:
            return None
        if len(text) > width:
            look = look | {"font_size": 8}
        places = " ".join(f"{self.x(centres[at]):.1f}" for at in shown)
        return parent.text(places, self.y - 3, "".join(text[at] for at in shown), **look)

    def ruler(self) -> None:
        """Positions, and above them the name of each template."""
        self.y += _LINE
        for each in self.chain.templates:
            start, stop = max(each.start, self.columns.start), min(each.stop, self.columns.stop)
            if start < stop:
                left, right = self.x(start) + 1, self.x(stop) - 1
                self.body.line(left, self.y, right, self.y, LIGHT_BLUE, stroke_width=2)
                name = shortened(each.name, right - left, 10)
                self.body.text(left, self.y - 4, name, text_anchor="start", font_size=10, fill=BLUE)
        self.y += _LINE - 2
        for column in self.columns:
            if (column + 1) % 10 == 0:
                self.body.text(self.x(column + 0.5), self.y - 2, str(column + 1), font_size=9)

    def templates(self) -> dict[int, str]:
        self.label("template", _LINE)
        for each in self.chain.templates:
            self.letters(self.body, each.letters, each.start, len(each.letters), font_size=12)
        return {
            each.start + at: letter
            for each in self.chain.templates
            for at, letter in enumerate(each.letters)
        }

    def sequence(self, facing: dict[int, str], links: Links | None, chosen: int | None) -> None:
        self.label("chain", _LINE + 2)
        for column in self.columns:
            letter = self.chain.sequence[column]
            is_called = letter.isupper() and letter != BREAK
            is_new = is_called and plain(letter) != plain(facing.get(column, "-"))
            colour = GREEN if is_new else INK if is_called else RED if letter == BREAK else GREY
            fill = _CHOSEN_FILL if column == chosen else _NEW_FILL if is_new else "#fff"
            # The form below the drawing does the same from the keyboard.
            cell = self.body.add("a", href=links.residue(column) if links else "", tabindex=-1)
            cell.add("title", self.tooltip(column, is_called))
            cell.add("rect", x=self.x(column), y=self.y - _LINE, width=_CELL, height=16, fill=fill)
            self.letters(cell, letter, column, 1, fill=colour, font_size=13, font_weight=700)

    def tooltip(self, column: int, is_called: bool) -> str:
        letter, depth = self.chain.sequence[column], self.chain.depth[column]
        if not is_called:
            return f"{column + 1}: " + ("a break" if letter == BREAK else "from the template alone")
        return (
            f"{letter}{column + 1}: confidence {self.chain.confidence[column]:.2f}, depth {depth}"
        )

    def doubts(self) -> None:
        readings = [each for each in self.chain.second_readings if each.start in self.columns]
        unsure = [column for column in self.chain.unsure_leucines if column in self.columns]
        if not readings and not unsure:
            return
        self.label("or", _LINE - 2)
        for each in readings:
            group = self.body.add("g")
            group.add("title", f"{each.calls_for} spectra for, {each.calls_against} against")
            width = each.stop - each.start
            self.letters(group, each.letters or "-" * width, each.start, width, fill=VIOLET)
        for column in unsure:
            if not any(each.start <= column < each.stop for each in readings):
                self.letters(self.body, "?", column, 1, fill=VIOLET)

    def bars(self, title: str, heights: Sequence[float], colours: Sequence[str]) -> None:
        self.label(title, _BAR + 3)
        self.body.line(_MARGIN, self.y, self.x(self.columns.stop), self.y, GRID)
        for column in self.columns:
            if height := heights[column] * _BAR:
                place = {"x": self.x(column) + 1, "y": self.y - height}
                self.body.add(
                    "rect", "", width=_CELL - 2, height=height, fill=colours[column], **place
                )

    def calls(self, lanes: list[list[PlacedCall]], links: Links | None) -> None:
        self.y += 4
        title = "calls"
        for lane in lanes:
            here = [
                call
                for call in lane
                if call.start < self.columns.stop and call.stop > self.columns.start
            ]
            if here:
                self.label(title, _LANE)
                title = ""
            for call in here:
                self.call(call, links)

    def call(self, call: PlacedCall, links: Links | None) -> None:
        url, tooltip = links.call(call) if links else ("", call.peptide)
        group = self.body.add("a", href=url, tabindex=-1, font_size=10)
        group.add("title", tooltip)
        left = self.x(max(call.start, self.columns.start)) + 1
        width = self.x(min(call.stop, self.columns.stop)) - 1 - left
        group.add("rect", "", x=left, y=self.y - 12.5, width=width, height=12, rx=3, **_CALL_LOOK)
        column = call.start
        for kind, letters, columns in call.segments:
            self.letters(
                group, letters or "-" * columns, column, columns, fill=_SEGMENT_COLOURS[kind]
            )
            column += columns


def chain_plot(
    rank: int,
    chain: Chain,
    most_lanes: int,
    links: Links | None = None,
    chosen: int | None = None,
) -> Plot:
    """`chosen` is a residue to highlight."""
    body, lanes = Element(), stack(chain.calls, most_lanes)
    deepest = max(chain.depth, default=0) or 1
    depths = [math.log1p(depth) / math.log1p(deepest) for depth in chain.depth]
    confidence_colours = [LIGHT_BLUE if each >= SURE else AMBER for each in chain.confidence]
    top = 0.0
    for start in range(0, len(chain.sequence), COLUMNS):
        row = _Row(body, chain, start, top)
        row.ruler()
        row.sequence(row.templates(), links, chosen)
        row.doubts()
        row.bars("confidence", chain.confidence, confidence_colours)
        row.bars("depth", depths, [GREY] * len(depths))
        row.calls(lanes, links)
        top = row.y + _ROW_GAP
    shown = sum(map(len, lanes))
    return Plot(
        name=f"chain-{rank}",
        title=f"Chain {rank}",
        body=body,
        height=top - _ROW_GAP + 4,
        width=_MARGIN + min(COLUMNS, len(chain.sequence)) * _CELL + 8,
        legend=_LEGEND,
        note=f"Depth is logarithmic, up to {deepest:,} spectra. "
        f"{shown:,} of {len(chain.calls):,} distinct calls are drawn.",
    )
