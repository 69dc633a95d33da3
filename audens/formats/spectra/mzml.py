"""mzML. Terms are known by their PSI-MS accessions, so no vocabulary is loaded."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source
from audens.formats.spectra import acquisition
from audens.formats.spectra.binary import NUMPRESS_SCHEMES, Encoding, decode, restore
from audens.formats.spectra.entry import Entry, check_peak_count
from audens.formats.xmlstream import below, first_below, records

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_LEVEL, _CENTROID, _PROFILE, _START_TIME = "MS:1000511", "MS:1000127", "MS:1000128", "MS:1000016"
_SELECTED_MZ, _OLD_SELECTED_MZ, _ISOLATION_TARGET = "MS:1000744", "MS:1000040", "MS:1000827"
_CHARGE, _POSSIBLE_CHARGE, _NEGATIVE_SCAN = "MS:1000041", "MS:1000633", "MS:1000129"
_MZ_ARRAY, _INTENSITY_ARRAY = "MS:1000514", "MS:1000515"
_LOWER_OFFSET, _UPPER_OFFSET, _FILTER_STRING = "MS:1000828", "MS:1000829", "MS:1000512"
_DATASET, _DATASET_OFFSET, _DATASET_LENGTH = "MS:1002841", "MS:1002842", "MS:1002843"
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_ENCODINGS = {
    "MS:1000576": Encoding(),
    "MS:1000574": Encoding("zlib"),
    "MS:1002312": Encoding("", "linear"),
    "MS:1002313": Encoding("", "pic"),
    "MS:1002314": Encoding("", "slof"),
    "MS:1002746": Encoding("zlib", "linear"),
    "MS:1002747": Encoding("zlib", "pic"),
    "MS:1002748": Encoding("zlib", "slof"),
    "MS:1003088": Encoding("zlib"),  # with truncated mantissas, which need no undoing
    "MS:1003089": Encoding("zlib", "delta"),
    "MS:1003090": Encoding("zlib", "extrapolation"),
    "MS:1003780": Encoding("zstd"),
    "MS:1003781": Encoding("zstd", "shuffle"),
    "MS:1003782": Encoding("zstd", "dictionary"),
    "MS:1003783": Encoding("zstd", "linear"),
    "MS:1003784": Encoding("zstd", "pic"),
    "MS:1003785": Encoding("zstd", "slof"),
}
_ACTIVATIONS = {
    "MS:1000598": "ETD",
    "MS:1000250": "ECD",
    "MS:1003294": "EAD",
    "MS:1003247": "NETD",
    "MS:1002631": "EThcD",
    "MS:1003182": "ETciD",
}
_BEAM_TYPE_COLLISIONS = {"MS:1002678", "MS:1000422"}  # beside ETD, they make it EThcD
_DIA_TERMS = {"MS:1003215", "MS:1003224", "MS:1003225", "MS:1003226", "MS:1003227", "MS:1003228"}
_ANALYSERS = {
    **dict.fromkeys(("MS:1000484", "MS:1000079"), "orbitrap"),
    **dict.fromkeys(("MS:1000084", "MS:1003379"), "tof"),
    **dict.fromkeys(
        ("MS:1000264", "MS:1000291", "MS:1000082", "MS:1000083", "MS:1000078"), "iontrap"
    ),
}
_UNIT_S = {"UO:0000031": 60.0, "MS:1000038": 60.0, "minute": 60.0, "UO:0000028": 1e-3}

_Terms = dict[str, list[dict[str, str]]]  # the attributes of each use of an accession
Datasets = Callable[[str, int, int], bytes]  # mzMLb's arrays, by name, offset and length


def read(source: Source, datasets: Datasets | None = None) -> Iterator[Entry]:
    """Every spectrum, but of those that are not MS2 only the level."""
    groups: dict[str, _Terms] = {}
    analysers: dict[str | None, str] = {}  # by instrument configuration; None is the run's default
    wanted = ("spectrum", "referenceableParamGroup", "instrumentConfiguration")
    for name, element in records(source, *wanted, discard=("chromatogram", "offset")):
        terms = _terms(element, groups)
        if name == "referenceableParamGroup":
            groups[element.get("id")] = terms
        elif name == "instrumentConfiguration":
            analysers[element.get("id")] = _last_analyser(element, groups)
        elif (level := _level(element, terms)) != 2:
            yield Entry(level=level)
        else:
            if None not in analysers:
                runs = element.iterancestors("{*}run")
                default = [run.get("defaultInstrumentConfigurationRef", "") for run in runs]
                analysers[None] = analysers.get("".join(default), "")
            entry = _entry(element, terms, groups, analysers)
            entry.add_peaks(_peaks(element, groups, datasets))
            yield entry


def _level(spectrum: Element, terms: _Terms) -> int:
    stated = values.integer(_value(terms, _LEVEL), "the MS level")
    return stated or (1 if first_below(spectrum, "precursor") is None else 2)


def _last_analyser(configuration: Element, groups: dict[str, _Terms]) -> str:
    accessions = [key for each in below(configuration, "analyzer") for key in _terms(each, groups)]
    return next((_ANALYSERS[key] for key in reversed(accessions) if key in _ANALYSERS), "")


def _terms(element: Element | None, groups: dict[str, _Terms]) -> _Terms:
    """The terms of this element itself, with those of the groups that it refers to."""
    terms: _Terms = {}
    if element is not None:
        for child in element.iterchildren("{*}cvParam", "{*}referenceableParamGroupRef"):
            attributes = dict(child.items())
            if "ref" in attributes:
                terms.update(groups.get(attributes["ref"], {}))
            else:
                terms.setdefault(attributes.get("accession", ""), []).append(attributes)
    return terms


def _value(terms: _Terms, accession: str) -> str | None:
    return terms[accession][0].get("value") if accession in terms else None


def _entry(
    spectrum: Element, terms: _Terms, groups: dict[str, _Terms], analysers: dict[str | None, str]
) -> Entry:
    entry = Entry(title=spectrum.get("id", ""), line=spectrum.sourceline)
    if values.scan_in_title(entry.title) is None and spectrum.get("index", "").isdecimal():
        # SCIEX's ids have no scan. This is the number that converters and search engines give.
        entry.scan = int(spectrum.get("index")[:18]) + 1
    _set_precursor(entry, spectrum, groups)
    scan = first_below(spectrum, "scan")
    scan_terms = _terms(scan, groups)
    for time in scan_terms.get(_START_TIME, []):
        unit = time.get("unitAccession") or time.get("unitName", "")
        entry.retention_s = values.seconds(time.get("value"), _UNIT_S.get(unit, 1.0))
    entry.declared_profile = True if _PROFILE in terms else False if _CENTROID in terms else None
    configuration = None if scan is None else scan.get("instrumentConfigurationRef")
    entry.analyser = analysers.get(configuration, "")
    filter_string = _value(scan_terms, _FILTER_STRING) or _value(terms, _FILTER_STRING)
    acquisition.read_filter(entry, filter_string or "")
    if not _DIA_TERMS.isdisjoint(terms | scan_terms):
        entry.defect = acquisition.DIA
    if _NEGATIVE_SCAN in terms:
        entry.defect = "negative ion mode"
    return entry


def _set_precursor(entry: Entry, spectrum: Element, groups: dict[str, _Terms]) -> None:
    ion = _terms(first_below(spectrum, "selectedIon"), groups)
    window = _terms(first_below(spectrum, "isolationWindow"), groups)
    selected_mz = _value(ion, _SELECTED_MZ) or _value(ion, _OLD_SELECTED_MZ)
    target_mz = values.number(_value(window, _ISOLATION_TARGET), "the isolation target") or 0.0
    entry.precursor_mz = values.number(selected_mz, "the precursor m/z") or target_mz or None
    possible = ",".join(term.get("value", "") for term in ion.get(_POSSIBLE_CHARGE, []))
    entry.charges = values.charges(_value(ion, _CHARGE)) or values.charges(possible)
    lower, upper = (
        values.number(_value(window, offset), "the isolation window") or 0.0
        for offset in (_LOWER_OFFSET, _UPPER_OFFSET)
    )
    # Some writers give the window's ends instead of their distances from the target.
    entry.isolation_width_mz = upper - lower if lower < target_mz < upper else lower + upper
    activation = _terms(first_below(spectrum, "activation"), groups)
    for accession, method in _ACTIVATIONS.items():
        if accession in activation:
            is_supplemented = method == "ETD" and not _BEAM_TYPE_COLLISIONS.isdisjoint(activation)
            acquisition.set_activation(entry, "EThcD" if is_supplemented else method)


def _peaks(
    spectrum: Element, groups: dict[str, _Terms], datasets: Datasets | None
) -> NDArray[np.float64]:
    arrays = {_MZ_ARRAY: np.empty(0), _INTENSITY_ARRAY: np.empty(0)}
    for array in below(spectrum, "binaryDataArray"):
        terms = _terms(array, groups)
        for kind in arrays.keys() & terms.keys():
            length = array.get("arrayLength") or spectrum.get("defaultArrayLength")
            count = values.integer(length, "the array length") or 0
            arrays[kind] = _decoded(array.findtext("{*}binary"), terms, count, datasets)
    mz, intensity = arrays.values()
    if len(mz) != len(intensity):
        raise AudensError(
            f"this spectrum has {len(mz)} m/z values but {len(intensity)} intensities"
        )
    return np.column_stack((mz, intensity))


def _encoding(terms: _Terms) -> Encoding:
    """Older files give numpress and zlib as two terms."""
    compression = transform = ""
    for accession, uses in terms.items():
        name = uses[0].get("name", "")
        if accession in _ENCODINGS:
            compression = _ENCODINGS[accession].compression or compression
            transform = _ENCODINGS[accession].transform or transform
        elif "compression" in name or "encoding" in name:
            raise AudensError(f"{name} is not supported; convert the file with zlib or numpress")
    return Encoding(compression, transform)


def _decoded(
    text: str | None, terms: _Terms, count: int, datasets: Datasets | None
) -> NDArray[np.float64]:
    encoding = _encoding(terms)
    dtype = next((_TYPES[accession] for accession in terms if accession in _TYPES), "")
    if not dtype and encoding.transform not in NUMPRESS_SCHEMES:
        raise AudensError("a binary array does not say whether it has 32 or 64 bits")
    if _DATASET not in terms:
        return decode(text, dtype, encoding, count)
    if datasets is None:
        raise AudensError("its arrays are in an mzMLb file; give that file instead")
    offset = int(values.number(_value(terms, _DATASET_OFFSET), "an array's offset") or 0)
    length = values.integer(_value(terms, _DATASET_LENGTH), "an array's length") or 0
    check_peak_count(length)
    # HDF5 has undone the compression.
    data = datasets(_value(terms, _DATASET) or "", offset, length)
    return restore(data, dtype, encoding.transform, count)
