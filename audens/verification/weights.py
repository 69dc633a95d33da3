"""The fitted numbers of this package; `audens.training.verification` makes them."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import Any

SHIPPED_WEIGHTS = Path(__file__).with_name("weights.json")


@cache
def shipped_weights() -> dict[str, Any]:
    return json.loads(SHIPPED_WEIGHTS.read_text())
