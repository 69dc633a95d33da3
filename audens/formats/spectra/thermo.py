"""Thermo RAW files, through opentfraw, which is the extra `thermo`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from audens.errors import AudensError
from audens.formats.spectra import acquisition
from audens.formats.spectra.entry import Entry

SIGNATURE = b"\x01\xa1F\x00i\x00"
_CONVERT = "convert it to mzML with ThermoRawFileParser or msconvert"


def read(path: Path) -> Iterator[Entry]:
    """The scans of a file that begins with `SIGNATURE`, with the instrument's own centroids."""
    try:
        import opentfraw
    except ImportError:
        raise AudensError(
            'is a Thermo RAW file; install the extra `thermo` (`pip install ".[thermo]"` in '
            f"Audens' folder, or `pip install opentfraw`), or {_CONVERT}"
        ) from None
    try:
        raw = opentfraw.RawFile(str(path))
        for number in range(raw.first_scan, raw.last_scan + 1):
            scan = raw.scan(number)
            if scan["ms_level"] > 1:
                yield _entry(raw, scan)
    except BaseException as error:
        # A Rust panic is no Exception, and its class cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not (is_panic or isinstance(error, OSError | ValueError | RuntimeError | IndexError)):
            raise
        raise AudensError(
            f"is a Thermo RAW file that is cut off, or of a kind that opentfraw cannot read "
            f"({error}); {_CONVERT}"
        ) from None


def _entry(raw: Any, scan: dict[str, Any]) -> Entry:
    number = scan["scan_number"]
    entry = Entry(
        precursor_mz=scan["precursor_mz"] or scan["isolation_target_mz"],
        charges=(scan["charge"],) if scan["charge"] else (),
        scan=number,
        title=f"controllerType=0 controllerNumber=1 scan={number}",  # as converters name it
        retention_s=60 * scan["retention_time"],
        declared_profile=False,
        isolation_width_mz=scan["isolation_width"] or 0.0,
    )
    acquisition.set_activation(entry, scan["activation"] or "")
    acquisition.read_filter(entry, scan["filter_string"] or "")
    entry.level = scan["ms_level"]
    mz, intensity = scan["mz"], scan["intensity"]
    if not len(mz) and scan["scan_mode"] == "profile":  # an ion trap stores no centroids with it
        (mz, intensity), entry.declared_profile = raw.profile(number), True
    entry.add_peaks(np.column_stack((mz, intensity)).astype(np.float64))
    return entry
