"""An engine's own options, gathered from a settings file and single assignments."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from audens.denovo.options import load_settings_file
from audens.errors import AudensError, FileError


def _assign(options: dict[str, Any], assignment: str) -> None:
    name, equals, text = assignment.partition("=")
    *groups, last = re.split(r"\.(?!\d)", name.strip())  # an ion may be named b+17.027
    for group in groups:
        options = options.setdefault(group, {}) if isinstance(options, dict) else options
    if not equals or not isinstance(options, dict):
        raise AudensError(f"{assignment!r} does not set an option; write it like delta=0.5")
    options[last] = text
    with suppress(ValueError):
        options[last] = json.loads(text)


def gather_options(
    engine: str | None, settings_file: Path | None, assignments: Iterable[str], model: Path | None
) -> tuple[str, dict[str, Any]]:
    """The engine and its options. A settings file says which engine it is for."""
    options: dict[str, Any] = {}
    if settings_file:
        meant_for, options = load_settings_file(settings_file)
        if engine not in (None, meant_for):
            raise FileError(
                settings_file, f"holds settings of the {meant_for} engine, not {engine}"
            )
        engine = meant_for
    for assignment in assignments:
        _assign(options, assignment)
    if model:
        if engine not in (None, "learned"):
            raise AudensError(f"only the learned engine takes a model, not {engine}")
        options["model"] = str(model.absolute())
    return engine or "learned", options
