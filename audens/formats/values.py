"""Numbers, charges, scans and times, however a writer spells them."""

from __future__ import annotations

import math
import re
from functools import lru_cache

from audens.errors import AudensError

MISSING = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "unknown", "?"})
_LARGEST_INTEGER = 2**31 - 1  # what an SQL INTEGER holds

# Tried in order. Where a title has two scans, the first is its own and the second its parent's.
_SCAN_IN_TITLE = (
    re.compile(r"(?<![a-z])scan(?:s|id|[ _]?number)?[\s=:_#\"]+(?:F\d+:)?(\d{1,9})\b", re.I),
    re.compile(r"\.(\d{1,9})\.\d+\.\d{0,2}(?:\.(?:dta|out|pkl))?(?:\s|$)", re.I),
    re.compile(r"^spectrum=(\d{1,9})$"),
)
_SCAN_FIELD = re.compile(r"(?:[^\s,;]*:)?(\d{1,9})(?:\.0+)?(?:-(\d{1,9}))?")
_CHARGE = re.compile(r"([+-]?)(\d{1,3})(?:\.0*)?([+-]?)")


def shown(text: str) -> str:
    """A value as an error message quotes it."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def number(text: str | None, what: str = "the value") -> float | None:
    """A finite number, with a decimal point or comma; None for a missing or infinite one."""
    if text is None:
        return None
    try:
        value = float(text)
    except ValueError:
        if text.strip().lower() in MISSING:
            return None
        try:
            value = float(_plain_decimal(text))
        except ValueError:
            raise AudensError(f"{what} should be a number, not {shown(text.strip())}") from None
    return value if math.isfinite(value) else None


def _plain_decimal(text: str) -> str:
    """Undo a spreadsheet's digit grouping, decimal comma and typographic minus."""
    text = re.sub(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}\b)", "", text).replace("\u2212", "-")
    if re.fullmatch(r"\s*-?\d{1,3}(?:(?:,\d{3})+\.\d*|(?:,\d{3}){2,})\s*", text):
        return text.replace(",", "")
    if re.fullmatch(r"\s*-?\d{1,3}(?:\.\d{3})+,\d*\s*", text):
        text = text.replace(".", "")
    return text.replace(",", ".")


def numbers(text: str, what: str) -> tuple[float, ...]:
    """A list parted by commas or spaces, perhaps in brackets; empty if any is missing."""
    found = [number(word, what) for word in re.split(r"[\s,;\[\]]+", text) if word]
    return () if None in found else tuple(value for value in found if value is not None)


def integer(text: str | None, what: str = "the value") -> int | None:
    """A whole number, which may be written `3.0`; None for a missing one."""
    if text and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise AudensError(f"{what} {text} is ambiguous; write it without separators")
    value = number(text, what)
    if value is None:
        return None
    if not value.is_integer() or abs(value) > _LARGEST_INTEGER:
        raise AudensError(f"{what} should be a whole number, not {shown(text or '')}")
    return int(value)


@lru_cache(maxsize=256)
def charges(text: str | None) -> tuple[int, ...]:
    """The charges in `2`, `2.0`, `+2`, `2+ and 3+` or `2+,3+`. Zero means unknown."""
    if text is None or text.strip().lower() in MISSING | {"mr"}:
        return ()
    text = re.sub(r"^\s*(\d)[.,]0+(?:[eE]\+?0+)?\s*$", r"\1", text)  # a spreadsheet's 2,00000
    found = []
    for word in filter(None, re.split(r"[\s,;/&]+|and|or", text.lower())):
        match = _CHARGE.fullmatch(word)
        if not match:
            raise AudensError(f"{shown(text.strip())} is not a charge; write 2, 2+ or 2+ and 3+")
        found.append(-int(match[2]) if "-" in word else int(match[2]))
    return tuple(dict.fromkeys(filter(None, found)))


def charge(text: str | None) -> int | None:
    """The charge, where exactly one is given."""
    found = charges(text)
    return found[0] if len(found) == 1 else None


def scan_in_title(title: str) -> int | None:
    """The scan number in a native id or a title, as in `scan=36` or `run.0036.0036.2`."""
    for pattern in _SCAN_IN_TITLE:
        if match := pattern.search(title):
            return int(match[1])
    return None


def scans(text: str | None) -> tuple[int, ...]:
    """The scans in `2478`, `F1:2478`, `4245;4251` or a native id. A range gives its two ends."""
    text = (text or "").strip()
    matches = [_SCAN_FIELD.fullmatch(word) for word in re.split(r"[\s,;]+", text) if word]
    if not all(matches):
        scan = scan_in_title(text)
        return () if scan is None else (scan,)
    ends = (end for match in matches if match for end in match.groups() if end)
    return tuple(dict.fromkeys(map(int, ends)))


def seconds(text: str | None, unit_s: float = 1.0) -> float | None:
    """A time from a number, the start of a range or list, or an XML duration such as `PT5.2S`.

    No analysis needs the time, so an unreadable one is merely missing.
    """
    text = (text or "").strip()
    if duration := re.fullmatch(r"PT?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.]+)S)?", text):
        parts = [seconds(*part) for part in zip(duration.groups(), (3600, 60, 1), strict=True)]
        return sum(filter(None, parts)) if any(duration.groups()) else None
    start = re.match(r"(?:\d{1,9}(?:[.,]\d+)?|\.\d+)(?:[eE][+-]?\d{1,2})?", text)
    return float(start[0].replace(",", ".")) * unit_s if start else None
