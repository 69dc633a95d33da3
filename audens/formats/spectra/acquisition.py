"""How a scan was acquired: its analyser, and what keeps it from being a b/y spectrum of one ion."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise

from audens.formats.spectra.entry import Entry

DIA = "DIA scan"

_WIDE_WINDOW_MZ = 7.0  # data-dependent methods stay below this, unless they say that they are such
_TILES = 5  # so many windows side by side are a DIA cycle, however narrow they are
_STEP_PRECISION_MZ = 0.02
_ANALYSERS = {"FTMS": "orbitrap", "ITMS": "iontrap", "ASTMS": "tof", "TOFMS": "tof"}
_FILTER = re.compile(r"\b(FTMS|ITMS|ASTMS|TOFMS)(?: \{[\d,]+\})? ([+-]) [^@]*?\bms(\d*)\b(.*)")
_ELECTRON_METHODS = {
    name.upper(): name for name in ("ETD", "EThcD", "ETciD", "ECD", "EAD", "NETD")
} | {"ETD+SA": "EThcD", "ETD-TRAP": "ETD", "FTMS-ECD": "ECD"}


def set_activation(entry: Entry, method: str) -> None:
    """Electron-based methods give c and z ions, which no engine reads."""
    if name := _ELECTRON_METHODS.get(method.strip().upper()):
        entry.defect = f"{name} fragmentation"


def set_analyser(entry: Entry, code: str) -> None:
    """From Thermo's code for it, such as `ITMS`."""
    entry.analyser = _ANALYSERS.get(code.strip().upper(), entry.analyser)


def read_filter(entry: Entry, text: str) -> None:
    """From a text that holds a Thermo filter: `ITMS + c NSI d Full ms2 810.79@etd50.00`."""
    match = _FILTER.search(text) if "MS " in text else None
    if not match:
        return
    code, polarity, level, reactions = match.groups()
    set_analyser(entry, code)
    entry.level = max(entry.level, int(level[:2] or 0))
    entry.is_data_dependent = " d " in match[0]
    methods = re.findall(r"@([a-z]+)", reactions)
    if "etd" in methods:
        set_activation(
            entry, "EThcD" if "hcd" in methods else "ETciD" if "cid" in methods else "ETD"
        )
    elif methods:
        set_activation(entry, methods[-1])
    if polarity == "-":
        entry.defect = "negative ion mode"


def with_dia_marked(entries: Iterable[Entry]) -> Iterator[Entry]:
    """The same entries. Files seldom say that they are DIA, so their windows have to tell."""
    recent: deque[Entry] = deque()
    for entry in entries:
        recent.append(entry)
        if _is_wide(entry):
            entry.defect = entry.defect or DIA
        if len(recent) == _TILES:
            for each in recent if _are_tiles(recent) else ():
                each.defect = each.defect or DIA
            yield recent.popleft()
    yield from recent


def _is_wide(entry: Entry) -> bool:
    if entry.isolation_width_mz < _WIDE_WINDOW_MZ or entry.is_data_dependent:
        return False
    # Thermo's DIA scans may carry the method's default charge.
    return not entry.charges or entry.is_data_dependent is False


def _are_tiles(entries: deque[Entry]) -> bool:
    if not all(each.isolation_width_mz and not each.is_data_dependent for each in entries):
        return False
    steps = [(b.precursor_mz or 0.0) - (a.precursor_mz or 0.0) for a, b in pairwise(entries)]
    is_even = max(steps) - min(steps) < _STEP_PRECISION_MZ
    return is_even and 0.4 <= abs(steps[0]) / entries[0].isolation_width_mz <= 1.1
