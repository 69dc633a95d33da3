"""Writing fitted numbers into the package."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

_INNERMOST_LIST = re.compile(r"\[[^][{}]*\]")


def write_json(path: Path, values: dict[str, Any]) -> None:
    """With one row of numbers a line, so that a refit gives a readable diff."""
    text = json.dumps(values, indent=1)
    path.write_text(_INNERMOST_LIST.sub(lambda row: json.dumps(json.loads(row[0])), text) + "\n")
