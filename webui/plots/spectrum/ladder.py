"""The sequence, with a flag for each b and y ion found and a confidence bar under each residue."""

from __future__ import annotations

import math

from webui.annotation import ShownMatch, ShownResidue
from webui.plots.spectrum.view import SERIES_COLOURS, Half
from webui.plots.svg import AMBER, GREEN, GRID, INK, Element
from webui.presentation import DOUBTFUL_BELOW

_ROW_HEIGHT = 70
_NARROWEST = 22
_WIDEST = 40


def _draw_flag(group: Element, x: float, middle: float, match: ShownMatch) -> None:
    sign, colour = (-1 if match.series == "y" else 1), SERIES_COLOURS[match.series]
    path = f"M{x:.1f} {middle:.1f}v{sign * 13}h{-sign * 7}"
    group.add("path", d=path, fill="none", stroke=colour, stroke_width=1.6)
    y = middle + (23 if sign > 0 else -17)
    group.text(x - sign * 6, y, f"{match.series}{match.number}", fill=colour, font_size=9.5)


def _draw_residue(
    group: Element, x: float, middle: float, step: float, residue: ShownResidue
) -> None:
    confidence = residue.confidence
    rating = "" if confidence is None else f", confidence {confidence:.2f}"
    group.add("title", residue.text + rating)
    left, width = x - step / 2 + 2, step - 4
    group.add("rect", x=left, y=middle - 11, width=width, height=22, fill="#fff", class_="plate")
    if residue.letter == "X":
        group.text(x, middle + 3, residue.shift, fill=INK, font_size=9, font_weight=600)
    else:
        size = min(19, step * 0.7)
        group.text(x, middle + 7, residue.letter, fill=INK, font_size=size, font_weight=600)
        if residue.shift:
            group.text(x, middle - 8.5, residue.shift, fill=AMBER, font_size=8)
    if confidence is not None:
        start, length, y = left + 1, width - 2, middle + 31
        colour = AMBER if confidence < DOUBTFUL_BELOW else GREEN
        group.line(start, y, start + length, y, GRID, stroke_width=4)
        group.line(start, y, start + length * confidence, y, colour, stroke_width=4)


def draw_ladder(parent: Element, half: Half, left: float, right: float, top: float) -> float:
    """Draw the half's peptide from `top` down, in several rows if need be; returns the height."""
    if half.annotation is None:
        return 0
    residues = half.annotation.residues
    rows = math.ceil(len(residues) * _NARROWEST / (right - left))
    per_row = math.ceil(len(residues) / rows)
    step = min(_WIDEST, (right - left) / per_row)
    start = (left + right - per_row * step) / 2

    def place(at: int) -> tuple[float, float]:
        row, column = divmod(at, per_row)
        return start + (column + 0.5) * step, top + 30 + row * _ROW_HEIGHT

    for at, residue in enumerate(residues):
        group = parent.add("g", data_residue=f"{half.side}:{at}")
        _draw_residue(group, *place(at), step, residue)

    flagged = set()
    for match in sorted(half.matches.values(), key=lambda match: (bool(match.loss), match.charge)):
        ion = (match.series, match.number)
        if match.series in ("b", "y") and match.loss not in ("-H2O", "-NH3") and ion not in flagged:
            flagged.add(ion)
            x, middle = place(match.residue)
            group = parent.add("g", "", **{half.peak_hook: match.peak})
            _draw_flag(group, x + (-step if match.series == "y" else step) / 2, middle, match)
    return rows * _ROW_HEIGHT
