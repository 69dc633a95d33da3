"""From a profile scan to its peaks."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_WIDEST_STEP_DA = 0.35  # the fastest ion-trap scans take three points per Da
_FEWEST_UNDECLARED_POINTS = 500
_BREAK_RATIO = 2.5  # a step this much wider than the one beside it spans omitted zeros
_VALLEY_DEPTH = 0.8  # two summits are two peaks if the trace falls below this share of the lower


def is_profile(mz: Array, declared: bool | None) -> bool:
    """Whether points sample a continuous trace.

    Converters leave `profile` on data that they have centroided, so even that needs close points.
    Where a file does not say, most steps must also be as wide as the one before.
    """
    if declared is False or len(mz) < (3 if declared else _FEWEST_UNDECLARED_POINTS):
        return False
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.abs(np.diff(mz))
        is_close = steps < _WIDEST_STEP_DA
        if not declared:
            is_close = is_close[1:] & (np.abs(np.diff(steps)) < 0.1 * steps[1:])
    return bool(is_close.mean() > 0.5)


def centroid(mz: Array, intensity: Array) -> tuple[Array, Array]:
    """Each peak's height, at the intensity-weighted mean m/z of its upper half."""
    real = np.flatnonzero(np.isfinite(mz) & np.isfinite(intensity))
    order = real[np.argsort(mz[real], kind="stable")]
    mz, intensity = mz[order], np.maximum(intensity[order], 0.0)
    if len(mz) < 2:
        return mz, intensity
    starts = _peak_starts(mz, intensity)
    heights = np.maximum.reduceat(intensity, starts)
    # Weights rise from zero at half height, so a point that crosses it moves the mean smoothly.
    weights = np.maximum(intensity - np.repeat(heights, np.diff(starts, append=len(mz))) / 2, 0.0)
    totals = np.add.reduceat(weights, starts)
    is_peak = totals > 0
    return np.add.reduceat(weights * mz, starts)[is_peak] / totals[is_peak], heights[is_peak]


def _peak_starts(mz: Array, intensity: Array) -> NDArray[np.intp]:
    """Where the trace is cut: at breaks in the sampling, and in valleys that are deep enough."""
    steps = np.diff(mz)
    beside = np.minimum(np.append(steps[1:], np.inf), np.append(np.inf, steps[:-1]))
    is_break = np.append(True, (steps > _WIDEST_STEP_DA) | (steps > _BREAK_RATIO * beside))
    rises = np.diff(intensity) > 0
    is_valley = np.concatenate(([False], ~rises[:-1] & rises[1:], [False]))
    starts = np.flatnonzero(is_break | is_valley)
    summits = np.maximum.reduceat(intensity, starts)
    is_deep = intensity[starts[1:]] <= _VALLEY_DEPTH * np.minimum(summits[:-1], summits[1:])
    return starts[np.append(True, is_break[starts[1:]] | is_deep)]
