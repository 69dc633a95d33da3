"""What a figure holds, and how much of it is shown."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError
from audens.spectra.calls import PeakAssignment
from audens.spectra.similarity import Similarity
from webui.annotation import Annotation, ShownMatch
from webui.parameters import Values
from webui.plots.svg import BLUE, GREEN, RED, VIOLET, Scale

TRACKS = {
    "sequence": "sequence",
    "relevance": "relevance",
    "margins": "margins",
    "errors": "mass errors",
}
IONS = {
    "b": "b",
    "y": "y",
    "a": "a",
    "losses": "neutral losses",
    "charged": "multiply charged",
    "immonium": "immonium",
    "precursor": "precursor",
}
ERROR_UNITS = ("ppm", "Da")
SERIES_COLOURS = {"a": BLUE, "b": BLUE, "y": RED, "immonium": VIOLET, "precursor": GREEN}
DEFAULT_WIDTH = 900
WIDTHS = range(240, 4001)
_NARROWEST_MZ = 0.01

Side = Literal["top", "bottom"]


class OtherSpectrum(TypedDict):
    """A second spectrum, which hangs below the first."""

    caption: str
    mz: list[float]
    intensity: list[float]
    precursor_mz: float
    similarity: Similarity


class Figure(TypedDict):
    """`bottom` annotates the `other` spectrum if there is one, and else this one a second time."""

    caption: str
    mz: list[float]
    intensity: list[float]
    precursor_mz: float
    tolerance: Tolerance
    offset_ppm: float  # the run's constant mass error, which is already taken out
    relevance: list[float] | None
    assignments: Sequence[PeakAssignment]
    top: Annotation | None
    bottom: Annotation | None
    other: OtherSpectrum | None


def _zoom(text: str) -> tuple[float, float] | None:
    if not text:
        return None
    ends = re.fullmatch(r"(\d{1,6}(?:\.\d*)?)-(\d{1,6}(?:\.\d*)?)", text, re.ASCII)
    if not ends or float(ends[2]) - float(ends[1]) < _NARROWEST_MZ:
        raise AudensError(f"`zoom` must be a rising range of m/z such as 400-650.5, not {text!r}")
    return float(ends[1]), float(ends[2])


@dataclass(frozen=True)
class View:
    """By default the whole range, every track and ion, and errors in the tolerance's unit."""

    zoom: tuple[float, float] | None = None
    is_rooted: bool = False
    tracks: Collection[str] = tuple(TRACKS)
    ions: Collection[str] = tuple(IONS)
    error_unit: str | None = None
    width: int = DEFAULT_WIDTH

    @classmethod
    def of(cls, values: Values, width: int = DEFAULT_WIDTH) -> View:
        """From `zoom`, `scale`, `tracks`, `ions`, `errors` and `width`."""
        tracks, ions = values.several("tracks", TRACKS), values.several("ions", IONS)
        return cls(
            zoom=_zoom(values.text("zoom")),
            is_rooted=values.choice("scale", ("linear", "sqrt")) == "sqrt",
            tracks=tuple(TRACKS) if tracks is None else tracks,
            ions=tuple(IONS) if ions is None else ions,
            error_unit=values.choice("errors", ERROR_UNITS),
            width=values.integer("width", WIDTHS.start, WIDTHS[-1]) or width,
        )

    def shows(self, match: ShownMatch) -> bool:
        if match.loss and "losses" not in self.ions:
            return False
        if match.charge > 1 and match.series != "precursor" and "charged" not in self.ions:
            return False
        return match.series in self.ions


@dataclass(frozen=True)
class Half:
    """The upper or the lower half of a figure, with those peaks and matches that are in view."""

    side: Side
    mz: Sequence[float]
    intensity: Sequence[float]
    annotation: Annotation | None
    visible: list[int]
    matches: dict[int, ShownMatch]
    peak_hook: str  # the attribute by which the page's script finds a peak


def half_of(figure: Figure, side: Side, view: View, x: Scale) -> Half:
    """One half of the figure."""
    other = figure["other"] if side == "bottom" else None
    peaks, annotation = other or figure, figure[side]
    visible = [peak for peak, mz in enumerate(peaks["mz"]) if x.low <= mz <= x.high]
    matches = filter(view.shows, annotation.matches if annotation else ())
    return Half(
        side=side,
        mz=peaks["mz"],
        intensity=peaks["intensity"],
        annotation=annotation,
        visible=visible,
        matches={match.peak: match for match in matches},
        peak_hook="data_other_peak" if other else "data_peak",
    )
