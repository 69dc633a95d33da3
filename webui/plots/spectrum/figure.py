"""The whole figure, from top to bottom."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from webui.plots.plot import Key, Plot
from webui.plots.spectrum import tracks
from webui.plots.spectrum.ladder import draw_ladder
from webui.plots.spectrum.peaks import draw_peaks
from webui.plots.spectrum.view import Figure, Half, View, half_of
from webui.plots.svg import (
    BLUE,
    GREEN,
    GREY,
    MUTED,
    RED,
    VIOLET,
    Element,
    Scale,
    shortened,
    text_width,
)

_LEFT, _RIGHT = 46, 8
_LINE_HEIGHT = 16


def full_range(figure: Figure) -> tuple[float, float]:
    """The m/z of all peaks, with a margin."""
    all_mz = figure["mz"] + (figure["other"]["mz"] if figure["other"] else [])
    low, high = min(all_mz, default=0), max(all_mz, default=0)
    margin = max((high - low) * 0.03, 5)
    return max(0, low - margin), high + margin


def _draw_caption(parent: Element, text: str, width: float, top: float) -> float:
    """One line or, if that is too wide, a line for each of its parts. Returns the height."""
    lines = text.split(" · ") if text_width(text) > width - 8 else [text]
    for at, line in enumerate(lines):
        parent.text(
            4, top + 12 + at * _LINE_HEIGHT, shortened(line, width - 8), text_anchor="start"
        )
    return len(lines) * _LINE_HEIGHT


def _lower_captions(figure: Figure) -> Iterator[str]:
    if figure["bottom"]:
        yield figure["bottom"].caption
    if other := figure["other"]:
        alike = other["similarity"]
        yield (
            f"Below: {other['caption']} · cosine {alike.cosine:.2f} · "
            f"spectral angle {alike.spectral_angle:.2f} · {alike.shared_peaks} shared peaks"
        )


def _draw_precursor(parent: Element, mz: float, x: Scale, y: float) -> None:
    if x.low <= mz <= x.high:
        mark = parent.add("path", d=f"M{x(mz):.1f} {y:.1f}l4 7h-8z", fill=GREEN)
        mark.add("title", f"precursor {mz:.4f}")


def _draw_tracks(
    parent: Element, figure: Figure, halves: Sequence[Half], view: View, x: Scale, y: float
) -> float:
    """Returns where they end."""
    if figure["relevance"] and "relevance" in view.tracks:
        y += tracks.draw_relevance(parent, halves[0], figure["relevance"], x, y)
    if figure["assignments"] and "margins" in view.tracks:
        y += tracks.draw_margins(parent, halves[0], figure["assignments"], x, y)
    if any(half.annotation for half in halves) and "errors" in view.tracks:
        unit = view.error_unit or figure["tolerance"].unit
        y += tracks.draw_errors(parent, halves, figure["tolerance"], unit, x, y)
    return y


def _legend(figure: Figure, halves: Sequence[Half], view: View) -> list[Key]:
    """Only what the figure shows."""
    matches = [match for half in halves for match in half.matches.values()]
    series, losses = {match.series for match in matches}, {match.loss for match in matches}
    annotations = [half.annotation for half in halves if half.annotation]
    has_confidence = any(each.residues[0].confidence is not None for each in annotations)
    deciding = [len(each.deciding_peaks) for each in annotations]
    has_margins = figure["assignments"] and "margins" in view.tracks
    prefixes = ", ".join(sorted(series & {"a", "b"}))
    keys = [
        (prefixes, Key(f"{prefixes} ions", BLUE)),
        ("y" in series, Key("y ions", RED)),
        ("immonium" in series, Key("immonium ions", VIOLET)),
        (True, Key("other peaks" if matches else "peaks", GREY)),
        (figure["precursor_mz"] > 0, Key("precursor, M", GREEN, "▲")),
        ("-H2O" in losses, Key("less water", symbol="°")),
        ("-NH3" in losses, Key("less ammonia", symbol="*")),
        (any(each.used_peaks for each in annotations), Key("used by the call", symbol="●")),
        (has_confidence and "sequence" in view.tracks, Key("residue confidence", GREEN, "▬")),
        (figure["bottom"] and "errors" in view.tracks, Key("error in the mirror", symbol="○")),
        (has_margins, Key("in the core", symbol="◆")),
        (has_margins, Key("not in the core", symbol="◇")),
        (view.is_rooted, Key("square-root scale", symbol="√")),
    ]
    if len(deciding) == 2 and not figure["other"]:
        text = f"tells the two apart: {deciding[0]} above, {deciding[1]} below"
        keys.append((True, Key(text, symbol="★")))
    return [key for is_shown, key in keys if is_shown]


def spectrum_plot(figure: Figure, view: View) -> Plot:
    """A spectrum alone, mirrored with a second peptide, or mirrored against another spectrum."""
    body, whole = Element(), full_range(figure)
    x = Scale(*(view.zoom or whole), start=_LEFT, end=view.width - _RIGHT)
    is_mirror = bool(figure["bottom"] or figure["other"])
    halves = [half_of(figure, "top", view, x)]
    halves += [half_of(figure, "bottom", view, x)] if is_mirror else []
    height = min(180 if is_mirror else 290, 110 + view.width // 4)

    y = _draw_caption(body, figure["top"].caption, view.width, 0) if figure["top"] else 0
    if "sequence" in view.tracks:
        y += draw_ladder(body, halves[0], 4, x.end, y)
    top, baseline = y, y + height
    body.upright_text(11, baseline if is_mirror else top + height / 2, "relative intensity, %")
    for half in halves:
        draw_peaks(body, half, x, baseline, height, view.is_rooted)
    body.line(x.start, baseline, x.end, baseline, MUTED)
    y = top + height * len(halves)
    _draw_precursor(body, figure["precursor_mz"], x, y)
    y += tracks.draw_mz_axis(body, x, y)
    if is_mirror and "sequence" in view.tracks:
        y += draw_ladder(body, halves[1], 4, x.end, y)
    for caption in _lower_captions(figure):
        y += _draw_caption(body, caption, view.width, y)
    y = _draw_tracks(body, figure, halves, view, x, y)

    offset_ppm = figure["offset_ppm"]
    frame = {"left": x.start, "right": x.end, "top": top, "baseline": baseline, "bottom": y}
    return Plot(
        name="figure",
        title=figure["caption"],
        body=body,
        height=math.ceil(y + 6),
        width=view.width,
        legend=_legend(figure, halves, view),
        note=f"m/z corrected by {-offset_ppm:+.1f} ppm" if offset_ppm else "",
        hooks={
            "data_range": f"{x.low:.3f}-{x.high:.3f}",
            "data_whole": f"{whole[0]:.3f}-{whole[1]:.3f}",
            **{f"data_{name}": value for name, value in frame.items()},
        },
    )
