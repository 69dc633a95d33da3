"""Peak labels that cover neither each other nor a peak."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from webui.annotation import ShownMatch
from webui.plots.svg import text_width

LABEL_HEIGHT = 13
_STEP = 4
_LOSSES = {"-H2O": "°", "-NH3": "*"}
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


class Stem(NamedTuple):
    """A peak as it is drawn. Heights are pixels from the baseline."""

    peak: int
    x: float
    height: float
    match: ShownMatch | None
    is_deciding: bool


class Wish(NamedTuple):
    """A label that may stand up to `reach` pixels above its peak."""

    stem: Stem
    text: str
    reach: float


class Label(NamedTuple):
    wish: Wish
    left: float
    right: float
    bottom: float


def short_label(match: ShownMatch) -> str:
    """y7, b5° (water lost), y9* (ammonia lost), y12²⁺, y8-H3PO4."""
    if match.series == "immonium":
        return match.label
    charge = f"{match.charge}⁺".translate(_SUPERSCRIPTS) if match.charge > 1 else ""
    if match.series == "precursor":
        return f"M{match.loss}{charge}"
    return f"{match.series}{match.number}{_LOSSES.get(match.loss, match.loss)}{charge}"


def _spots(wish: Wish, ceiling: float) -> Iterator[Label]:
    """From the lowest: over the peak, or just beside it."""
    half = text_width(wish.text) / 2 + 1
    lowest = wish.stem.height + 3
    highest = min(lowest + wish.reach, ceiling - LABEL_HEIGHT)
    for step in range(math.floor((highest - lowest) / _STEP) + 1):
        for centre in (wish.stem.x, wish.stem.x + half, wish.stem.x - half):
            yield Label(wish, centre - half, centre + half, lowest + step * _STEP)


def place_labels(
    wishes: Iterable[Wish], stems: Iterable[Stem], left: float, right: float, ceiling: float
) -> list[Label]:
    """Give each wish, in order, its lowest free spot. One that finds none waits for a zoom."""
    skyline = [0.0] * (math.ceil(right) + 2)
    for stem in stems:
        skyline[round(stem.x)] = max(skyline[round(stem.x)], stem.height)
    placed: list[Label] = []

    def is_free(spot: Label) -> bool:
        return (
            left <= spot.left
            and spot.right <= right
            and max(skyline[math.floor(spot.left) : math.ceil(spot.right)]) < spot.bottom
            and not any(_overlap(spot, other) for other in placed)
        )

    for wish in wishes:
        if spot := next(filter(is_free, _spots(wish, ceiling)), None):
            placed.append(spot)
    return placed


def _overlap(one: Label, other: Label) -> bool:
    is_beside = one.right < other.left or one.left > other.right
    return not is_beside and abs(one.bottom - other.bottom) < LABEL_HEIGHT
