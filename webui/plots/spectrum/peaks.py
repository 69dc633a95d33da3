"""The peaks with their labels: upwards in the top half, downwards in the mirror."""

from __future__ import annotations

import math
from collections.abc import Callable

from webui.annotation import ShownMatch
from webui.plots.spectrum.labels import LABEL_HEIGHT, Label, Stem, Wish, place_labels, short_label
from webui.plots.spectrum.view import SERIES_COLOURS, Half
from webui.plots.svg import GREY, MUTED, Element, Scale

_HEADROOM = 24
_FAINT_PIXELS = 7
_UNEXPLAINED_LABELS = 6
_LABELS_WITHOUT_PEPTIDE = 40


def _is_backbone(match: ShownMatch | None) -> bool:
    return bool(match and match.series in ("b", "y") and not match.loss)


def _colour(stem: Stem) -> str:
    return SERIES_COLOURS[stem.match.series] if stem.match else MUTED


def _importance(stem: Stem) -> int:
    is_main_ion = bool(stem.match and _is_backbone(stem.match) and stem.match.charge == 1)
    return 2 * stem.is_deciding + is_main_ion


def _wishes(stems: list[Stem], half: Half) -> list[Wish]:
    """A minor ion on a faint peak is often chance, so its label waits for a zoom or the √ scale."""
    tallest_first = sorted(stems, key=lambda stem: -stem.height)
    explained = [
        Wish(
            stem=stem,
            text=("★" if stem.is_deciding else "") + short_label(stem.match),
            reach=120 if _importance(stem) else 28,
        )
        for stem in sorted(tallest_first, key=_importance, reverse=True)
        if stem.match and (_importance(stem) or stem.height >= _FAINT_PIXELS)
    ]
    most = _UNEXPLAINED_LABELS if explained else _LABELS_WITHOUT_PEPTIDE
    unexplained = [stem for stem in tallest_first if not stem.match][:most]
    return explained + [Wish(stem, f"{half.mz[stem.peak]:.2f}", 4) for stem in unexplained]


def _group(parent: Element, half: Half, stem: Stem) -> Element:
    return parent.add("g", "", **{half.peak_hook: stem.peak})


def _draw_stems(
    parent: Element, half: Half, stems: list[Stem], to_y: Callable[[float], float]
) -> None:
    used = set(half.annotation.used_peaks if half.annotation else ())
    grass = [stem for stem in stems if not stem.match and stem.peak not in used]
    strokes = [f"M{stem.x:.1f} {to_y(0):.1f}V{to_y(stem.height):.1f}" for stem in grass]
    parent.add("path", d="".join(strokes), stroke=GREY, fill="none")
    for stem in stems:
        if stem.match or stem.peak in used:
            group, tip = _group(parent, half, stem), to_y(stem.height)
            width = 1.7 if _is_backbone(stem.match) else 1.1
            group.line(stem.x, to_y(0), stem.x, tip, _colour(stem), stroke_width=width)
            if stem.peak in used:
                radius = 1.4 if stem.height < _FAINT_PIXELS else 2.3
                group.add("circle", cx=stem.x, cy=tip, r=radius, fill=_colour(stem), class_="used")


def _draw_label(parent: Element, half: Half, label: Label, to_y: Callable[[float], float]) -> None:
    stem, centre = label.wish.stem, (label.left + label.right) / 2
    group = _group(parent, half, stem)
    if label.bottom - stem.height > 8:
        leader = (stem.x, to_y(stem.height + 3), centre, to_y(label.bottom))
        group.line(*leader, _colour(stem), stroke_width=0.6, stroke_dasharray="1.5 2")
    group.text(
        centre,
        to_y(label.bottom + (3 if half.side == "top" else LABEL_HEIGHT - 3)),
        label.wish.text,
        fill=_colour(stem),
        class_="peak-label",
        font_size=11 if stem.match else 10,
        font_weight=600 if _is_backbone(stem.match) else 400,
    )


def draw_peaks(
    parent: Element, half: Half, x: Scale, baseline: float, height: float, is_rooted: bool
) -> None:
    """The tallest peak in view is 100%."""

    def to_height(share: float) -> float:
        return (math.sqrt(share) if is_rooted else share) * (height - _HEADROOM)

    def to_y(pixels: float) -> float:
        return baseline - pixels if half.side == "top" else baseline + pixels

    parent.line(x.start, baseline, x.start, to_y(to_height(1)), GREY)
    for percent in (25, 50, 75, 100):
        y = to_y(to_height(percent / 100))
        parent.line(x.start - 4, y, x.start, y, GREY)
        parent.text(x.start - 7, y + 4, str(percent), text_anchor="end")

    deciding = set(half.annotation.deciding_peaks if half.annotation else ())
    tallest = max((half.intensity[peak] for peak in half.visible), default=1)
    stems = [
        Stem(
            peak=peak,
            x=x(half.mz[peak]),
            height=max(1, to_height(half.intensity[peak] / tallest)),
            match=half.matches.get(peak),
            is_deciding=peak in deciding,
        )
        for peak in half.visible
    ]
    _draw_stems(parent, half, stems, to_y)
    for label in place_labels(_wishes(stems, half), stems, x.start, x.end, ceiling=height):
        _draw_label(parent, half, label, to_y)
