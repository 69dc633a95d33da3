"""mzML. Terms are known by their PSI-MS accessions, so no vocabulary is loaded."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source
from audens.formats.spectra.binary import decode
from audens.formats.spectra.entry import Entry
from audens.formats.xmlstream import below, first_below, records

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

_LEVEL, _CENTROID, _PROFILE, _START_TIME = "MS:1000511", "MS:1000127", "MS:1000128", "MS:1000016"
_SELECTED_MZ, _OLD_SELECTED_MZ, _ISOLATION_TARGET = "MS:1000744", "MS:1000040", "MS:1000827"
_CHARGE, _POSSIBLE_CHARGE, _NEGATIVE_SCAN = "MS:1000041", "MS:1000633", "MS:1000129"
_MZ_ARRAY, _INTENSITY_ARRAY = "MS:1000514", "MS:1000515"
_ZLIB, _NO_COMPRESSION = "MS:1000574", "MS:1000576"
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_NUMPRESS = {"MS:1002312": "linear", "MS:1002313": "pic", "MS:1002314": "slof"}
_NUMPRESS_THEN_ZLIB = {"MS:1002746": "linear", "MS:1002747": "pic", "MS:1002748": "slof"}
_UNIT_S = {"UO:0000031": 60.0, "MS:1000038": 60.0, "minute": 60.0, "UO:0000028": 1e-3}

_Terms = dict[str, list[dict[str, str]]]  # the attributes of each use of an accession


def read(source: Source) -> Iterator[Entry]:
    """The MS2 spectra; the arrays of others are not decoded."""
    groups: dict[str, _Terms] = {}
    wanted = ("spectrum", "referenceableParamGroup")
    for name, element in records(source, *wanted, discard=("chromatogram", "offset")):
        terms = _terms(element, groups)
        if name != "spectrum":
            groups[element.get("id")] = terms
            continue
        level = values.integer(_value(terms, _LEVEL), "the MS level")
        if level == 2 or (level is None and first_below(element, "precursor") is not None):
            yield _entry(element, terms, groups)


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


def _entry(spectrum: Element, terms: _Terms, groups: dict[str, _Terms]) -> Entry:
    entry = Entry(title=spectrum.get("id", ""), line=spectrum.sourceline)
    ion = _terms(first_below(spectrum, "selectedIon"), groups)
    precursor_mz = _value(ion, _SELECTED_MZ) or _value(ion, _OLD_SELECTED_MZ)
    if not precursor_mz:
        window = _terms(first_below(spectrum, "isolationWindow"), groups)
        precursor_mz = _value(window, _ISOLATION_TARGET)
    entry.precursor_mz = values.number(precursor_mz, "the precursor m/z")
    possible = ",".join(term.get("value", "") for term in ion.get(_POSSIBLE_CHARGE, []))
    entry.charges = values.charges(_value(ion, _CHARGE)) or values.charges(possible)
    for time in _terms(first_below(spectrum, "scan"), groups).get(_START_TIME, []):
        unit = time.get("unitAccession") or time.get("unitName", "")
        entry.retention_s = values.seconds(time.get("value"), _UNIT_S.get(unit, 1.0))
    entry.declared_profile = True if _PROFILE in terms else False if _CENTROID in terms else None
    if _NEGATIVE_SCAN in terms:
        entry.defect = "negative ion mode"
    arrays = {_MZ_ARRAY: np.empty(0), _INTENSITY_ARRAY: np.empty(0)}
    for array in below(spectrum, "binaryDataArray"):
        array_terms = _terms(array, groups)
        for kind in arrays.keys() & array_terms.keys():
            length = array.get("arrayLength") or spectrum.get("defaultArrayLength")
            count = values.integer(length, "the array length") or 0
            arrays[kind] = _decoded(array.findtext("{*}binary"), array_terms, count)
    mz, intensity = arrays.values()
    if len(mz) != len(intensity):
        raise AudensError(
            f"this spectrum has {len(mz)} m/z values but {len(intensity)} intensities"
        )
    entry.add_peaks(np.column_stack((mz, intensity)))
    return entry


def _decoded(text: str | None, terms: _Terms, count: int) -> NDArray[np.float64]:
    for accession, uses in terms.items():
        if accession in _NUMPRESS:
            return decode(text, "<f8", _ZLIB in terms, _NUMPRESS[accession], count)
        if accession in _NUMPRESS_THEN_ZLIB:
            return decode(text, "<f8", True, _NUMPRESS_THEN_ZLIB[accession], count)
        name = uses[0].get("name", "")
        if "compression" in name and accession not in (_ZLIB, _NO_COMPRESSION):
            raise AudensError(f"{name} is not supported; convert the file with zlib or numpress")
    dtype = next((_TYPES[accession] for accession in terms if accession in _TYPES), None)
    if not dtype:
        raise AudensError("a binary array does not say whether it has 32 or 64 bits")
    return decode(text, dtype, _ZLIB in terms)
