"""The confidence of a call that was chosen with its replicates.

The confidence networks learned from single spectra, and are too sure either way of such a call.
`audens.training.replicates` fits a line through its log odds.
"""

from __future__ import annotations

import json
import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

from audens.compiling import leaf_kernel

SHIPPED_CALIBRATION = Path(__file__).with_name("replicate_confidence.json")
LEAST_CHANCE = 1e-6  # keeps the log odds finite


class Calibration(NamedTuple):
    slope: float
    intercept: float


@cache
def shipped_calibration() -> Calibration:
    return Calibration(**json.loads(SHIPPED_CALIBRATION.read_text()))


@leaf_kernel
def calibrated(confidence: float, calibration: Calibration) -> float:
    log_odds = math.log((confidence + LEAST_CHANCE) / (1 - confidence + LEAST_CHANCE))
    return 1 / (1 + math.exp(-calibration.slope * log_odds - calibration.intercept))
