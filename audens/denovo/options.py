"""Engine options: checking them against defaults, and keeping them in a settings file."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from audens.errors import AudensError, FileError

Options = dict[str, Any]


class Between(NamedTuple):
    """The range of a number, both ends included."""

    low: float
    high: float


Limits = Mapping[str, Between | tuple[str, ...]]
_ANY_WEIGHT = Between(0, 1e6)


def merge_options(defaults: Options, given: object, limits: Limits, group: str = "") -> Options:
    """`defaults` with the given values in their place, group by group.

    A value must have its default's type. `limits` holds the range or the choices by an option's
    last name; any other number is a weight, which cannot be negative.
    """
    if not isinstance(given, dict):
        raise AudensError(f"{group[:-1] or 'the options'} must be a group of names and values")
    for name in given:
        if name not in defaults:
            close = get_close_matches(str(name), defaults, n=1)
            hint = f"did you mean {close[0]}?" if close else f"choose from {', '.join(defaults)}"
            raise AudensError(f"unknown option {group}{name}; {hint}")
    merged = {}
    for name, default in defaults.items():
        if isinstance(default, dict):
            merged[name] = merge_options(default, given.get(name, {}), limits, f"{group}{name}.")
        elif name in given:
            merged[name] = _checked(group + name, given[name], default, limits.get(name))
        else:
            merged[name] = default
    return merged


def _checked(name: str, value: Any, default: Any, limit: Between | tuple[str, ...] | None) -> Any:
    if isinstance(default, bool):
        if isinstance(value, bool):
            return value
        wanted = "true or false"
    elif isinstance(default, str):
        if limit and value in limit:
            return value
        wanted = f"one of {', '.join(map(str, limit or ()))}"
    else:
        low, high = limit if isinstance(limit, Between) else _ANY_WEIGHT
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        is_whole = isinstance(default, int)
        if is_number and low <= value <= high and not (is_whole and value != math.floor(value)):
            return type(default)(value)
        wanted = f"a {'whole ' * is_whole}number from {low:g} to {high:g}"
    raise AudensError(f"option {name} must be {wanted}, not {value!r}")


def scaled(value: float, ratio: float, limit: Between | tuple[str, ...] | None) -> list[float]:
    """The value times and over the ratio, in its type and range, where that makes a difference."""
    low, high = limit if isinstance(limit, Between) else _ANY_WEIGHT
    moved = [min(max(value * change, low), high) for change in (ratio, 1 / ratio)]
    rounded = [round(new) if isinstance(value, int) else float(f"{new:.3g}") for new in moved]
    return [new for new in rounded if new != value]


def save_settings_file(path: Path | str, engine: str, options: Options) -> None:
    """Write an engine's options as JSON."""
    text = json.dumps({"engine": engine, "options": options}, indent=2)
    try:
        Path(path).write_text(text + "\n", encoding="utf-8")
    except OSError as error:
        raise FileError(path, f"cannot be written: {error.strerror}") from None


def load_settings_file(path: Path | str) -> tuple[str, Options]:
    """The engine that a settings file is for, and its options, which the engine then checks."""
    try:
        content = json.loads(Path(path).read_bytes())  # which tells UTF-8, UTF-16 and UTF-32 apart
    except OSError as error:
        raise FileError(path, f"cannot be read: {error.strerror}") from None
    except json.JSONDecodeError as error:
        raise FileError(path, f"not a JSON settings file: {error.msg}", error.lineno) from None
    except UnicodeError:
        raise FileError(path, "not a JSON settings file: save it as UTF-8") from None
    except (ValueError, RecursionError):
        raise FileError(path, "not a JSON settings file") from None
    match content:
        case {"engine": str(engine), "options": dict(options)}:
            return engine, options
    raise FileError(path, 'a settings file looks like {"engine": "audens", "options": {...}}')
