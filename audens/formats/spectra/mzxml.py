"""mzXML."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source
from audens.formats.spectra import acquisition
from audens.formats.spectra.binary import Encoding, decode
from audens.formats.spectra.entry import Entry
from audens.formats.xmlstream import records

if TYPE_CHECKING:
    from lxml.etree import _Element as Element


def read(source: Source) -> Iterator[Entry]:
    """The MS2 scans, whether they follow their MS1 scan or are nested in it."""
    for _, scan in records(source, "scan", discard=("offset",)):
        level = values.integer(scan.get("msLevel"), "the MS level")
        if level != 2:
            yield Entry(level=level or 1)
            continue
        number = values.integer(scan.get("num"), "the scan")
        entry = Entry(scan=number, title=f"scan={number}", line=source.line)
        entry.retention_s = values.seconds(scan.get("retentionTime"))
        entry.declared_profile = {"0": True, "1": False}.get(scan.get("centroided"))
        if scan.get("polarity") == "-":
            entry.defect = "negative ion mode"
        precursor = scan.find("{*}precursorMz")
        if precursor is not None:
            entry.precursor_mz = values.number(precursor.text, "the precursor m/z")
            stated, possible = map(precursor.get, ("precursorCharge", "possibleCharges"))
            entry.charges = values.charges(stated) or values.charges(possible)
            entry.isolation_width_mz = values.number(precursor.get("windowWideness")) or 0.0
            acquisition.set_activation(entry, precursor.get("activationMethod", ""))
        acquisition.read_filter(entry, scan.get("filterLine", ""))
        if scan.get("peaksCount") != "0":  # some writers put a dummy peak in an empty scan
            entry.add_peaks(_peaks(scan))
        yield entry


def _peaks(scan: Element) -> NDArray[np.float64]:
    arrays = {
        peaks.get("contentType", "m/z-int"): decode(
            peaks.text,
            ">f8" if peaks.get("precision") == "64" else ">f4",
            Encoding("zlib" if peaks.get("compressionType") == "zlib" else ""),
        )
        for peaks in scan.iterchildren("{*}peaks")
    }
    if "m/z-int" in arrays:
        mz, intensity = arrays["m/z-int"][::2], arrays["m/z-int"][1::2]
    else:
        mz, intensity = arrays.get("m/z", np.empty(0)), arrays.get("intensity", np.empty(0))
    if len(mz) != len(intensity):
        raise AudensError(f"this scan has {len(mz)} m/z values but {len(intensity)} intensities")
    return np.column_stack((mz, intensity))
