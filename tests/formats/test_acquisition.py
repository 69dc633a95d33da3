"""Scans that cannot be sequenced are known by how they were acquired."""

import re

import pytest

from audens.errors import FileError
from audens.formats.inspection import inspect_file
from audens.formats.readers import read_spectra
from tests.formats.samples import SPECTRA, mgf, mzml, term


def scan(*activation, filter_string="", width=0.0, target=500.75, ion=None):
    offsets = term(1000828, width / 2) + term(1000829, width / 2)
    return (
        mzml(ion=ion)
        .replace(term(1000827, 500.75), term(1000827, target) + offsets)
        .replace(
            "</precursor>", f"<activation>{''.join(map(term, activation))}</activation></precursor>"
        )
        .replace("<scan>", f"<scan>{term(1000512, filter_string)}")
    )


def run_of(scans):
    spectra = [re.search("<spectrum .*</spectrum>", each, re.S)[0] for each in scans]
    return scans[0].replace(spectra[0], "".join(spectra))


def mzxml(scan="", precursor=""):
    text = SPECTRA["mzXML"].replace('<scan num="7"', f'<scan {scan} num="7"')
    return text.replace("<precursorMz", f"<precursorMz {precursor}")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (scan(1000422, width=1.4), None),
        (scan(1000598), "ETD fragmentation"),
        (scan(1000598, 1002678), "EThcD fragmentation"),
        (scan(1002631), "EThcD fragmentation"),
        (scan(1003294), "EAD fragmentation"),
        (scan(filter_string="FTMS + c NSI d sa Full ms2 500@etd50@hcd25"), "EThcD fragmentation"),
        (scan(width=25, ion=""), "DIA scan"),
        (scan(width=25, filter_string="FTMS + p NSI Full ms2 500.75@hcd28"), "DIA scan"),
        (scan(width=12, filter_string="FTMS + p NSI d Full ms2 500.75@hcd28", ion=""), None),
        (scan(width=1.4, filter_string="FTMS + p NSI Full ms2 500.75@hcd28"), None),  # PRM
        (mzml(terms=term(1003215)), "DIA scan"),
        (mzxml(precursor='activationMethod="ETD"'), "ETD fragmentation"),
        (mzxml(scan='filterLine="ITMS + c NSI d Full ms2 500.25@etd99"'), "ETD fragmentation"),
        (mzxml(precursor='windowWideness="25"').replace('precursorCharge="2"', ""), "DIA scan"),
        (SPECTRA["MS2"].replace("Z\t", "I\tActivationType\tETD\nZ\t"), "ETD fragmentation"),
        (mgf("PEPMASS=500", "TITLE=a ITMS + c NSI d Full ms2 500@etd99"), "ETD fragmentation"),
        (mgf("PEPMASS=500", "TITLE=my_ETD_and_HCD_run.7.7.2"), None),
        ("INSTRUMENT=ETD-TRAP\n" + mgf("PEPMASS=500"), "ETD fragmentation"),
        ("INSTRUMENT=ETD-TRAP\n" + mgf("PEPMASS=500", "INSTRUMENT=ESI-TRAP"), None),
        (mgf("PEPMASS=500", "CHARGE=2-"), "negative ion mode"),
        (mgf("PEPMASS=500", "IONMODE=Negative"), "negative ion mode"),
    ],
    ids=lambda value: "" if value and "\n" in value else None,
)
def test_reasons(file, text, reason):
    assert [each.skip_reason for each in read_spectra(file(text))] == [reason]


@pytest.mark.parametrize(
    ("targets", "reason"),
    [([400, 402, 404, 406, 408, 410], "DIA scan"), ([400, 402, 455, 460.5, 512, 514], None)],
)
def test_narrow_windows_side_by_side_are_dia(file, targets, reason):
    path = file(run_of([scan(width=2, target=target, ion="") for target in targets]))
    assert [each.skip_reason for each in read_spectra(path)] == [reason] * 6


def test_ms3_scans_are_counted_and_left_out(file):
    levels = [mgf("PEPMASS=500", f"MSLEVEL={level}") for level in (2, 3, 2, 3)]
    assert [each.index for each in read_spectra(file("".join(levels)))] == [0, 2]
    found = inspect_file(file(run_of([mzml(level=level) for level in (1, 2, 3, 2)])))
    assert (found.count, found.warnings) == (
        2,
        ("skipped 1 MS3 scans, as only MS2 scans are sequenced",),
    )
    with pytest.raises(FileError, match="no MS2 spectra, only 1 MS3"):
        list(read_spectra(file(levels[1])))


def test_the_analyser_comes_from_the_filter_or_the_configuration(file):
    configurations = "".join(
        f'<instrumentConfiguration id="{name}"><componentList><analyzer>{term(1000081)}</analyzer>'
        f"<analyzer>{term(last)}</analyzer></componentList></instrumentConfiguration>"
        for name, last in (("A", 1000484), ("B", 1000083))
    )
    scans = [
        scan(),
        scan().replace("<scan>", '<scan instrumentConfigurationRef="B">'),
        scan(filter_string="ITMS + c NSI r d Full ms2 500.25@cid35.00"),
    ]
    text = run_of(scans).replace(
        "<run>", f'{configurations}<run defaultInstrumentConfigurationRef="A">'
    )
    assert [each.analyser for each in read_spectra(file(text))] == [
        "orbitrap",
        "iontrap",
        "iontrap",
    ]


def test_a_selected_ion_of_zero_gives_way_to_the_isolation_target(file):
    [spectrum] = read_spectra(file(mzml(ion=term(1000744, "0.000"))))
    assert spectrum.precursor_mz == 500.75


def test_scans_of_a_later_raw_file_and_ids_without_a_scan(file):
    [merged] = read_spectra(file(mgf("PEPMASS=500", "SCANS[1]=104", "RTINSECONDS[1]=610")))
    assert (merged.scan, merged.retention_s) == (104, 610)
    sciex = re.sub('index="0" id="[^"]*"', 'index="4" id="sample=1 cycle=3 experiment=2"', mzml())
    assert next(read_spectra(file(sciex))).scan == 5
