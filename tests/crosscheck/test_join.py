from dataclasses import replace

import pytest

from audens.chemistry.masses import ISOTOPE_STEP, PROTON
from audens.chemistry.tags import parse_peptide
from audens.crosscheck.join import OTHER_FILE, join
from audens.crosscheck.locating import AMBIGUOUS, NO_SPECTRUM, OTHER_PRECURSOR
from audens.crosscheck.lookup import SpectrumHeader
from audens.errors import AudensError
from audens.formats.matches import read_matches
from audens.formats.readers import read_labelled, read_spectra
from audens.spectra.matches import Match, SpectrumReference, group_by_spectrum
from tests.support import SHARED, needs_shared

PEPTIDE = parse_peptide("PEPTIDEK")


def run(file="a.mzML", first=0, shift_mz=0.0):
    """Ten spectra whose scan numbers, 3 to 12, overlap their indices."""
    return [
        SpectrumHeader(
            first + n, file, n, n + 3, f"t{n}", 400 + 17.3 * n + shift_mz, (2,), 5.0 * n + 9
        )
        for n in range(10)
    ]


def match(header, **fields):
    fields = {"precursor_mz": header.precursor_mz, "charge": 2, **fields}
    return Match(SpectrumReference(**fields), PEPTIDE, score=header.position)


def positions(joined):
    """Each match carries its true position as its score."""
    assert all(m.score == at for at, matches in joined.placed.items() for m in matches)
    return list(joined.placed)


@pytest.mark.parametrize(
    ("way", "fields"),
    [
        ("title", lambda h: {"title": h.title, "scans": (1,)}),
        ("scan number", lambda h: {"scans": (h.scan,), "title": "other"}),
        ("index", lambda h: {"index": h.file_index}),
        ("index, counted from 1", lambda h: {"index": h.file_index + 1}),
        ("index, which is the scan number", lambda h: {"index": h.scan}),
        ("index, which is the scan number less 1", lambda h: {"index": h.scan - 1}),
        ("scan, which is the position from 0", lambda h: {"scans": (h.file_index,)}),
        ("scan, which is the position from 1", lambda h: {"scans": (h.file_index + 1,)}),
        (
            "retention time",
            lambda h: {"scans": (h.scan + 900,), "retention_s": h.retention_s + 0.3},
        ),
    ],
)
def test_precursors_show_what_a_reference_means(way, fields):
    joined = join(run(), [match(header, **fields(header)) for header in run()])
    assert (positions(joined), joined.ways, joined.unmatched) == (list(range(10)), (way,), [])


def test_isotope_errors_pass_and_the_rest_is_reported():
    headers = run()
    matches = [match(header, scans=(header.scan,)) for header in headers]
    for at, error_mz in enumerate([-ISOTOPE_STEP / 2, ISOTOPE_STEP, 0.25, 40]):
        matches[at] = match(headers[at], scans=(at + 3,), precursor_mz=400 + 17.3 * at + error_mz)
    joined = join(headers, [*matches, match(headers[0], scans=(99,))])
    assert positions(joined) == [0, 1, *range(4, 10)]
    assert [reason for _, reason in joined.unmatched] == [*[OTHER_PRECURSOR] * 2, NO_SPECTRUM]
    assert joined.warnings[0].startswith(f"2 results {OTHER_PRECURSOR} (such as scan 5, m/z 434.85")


def test_rough_precursors_pass_if_all_are_rough():
    joined = join(run(), [match(header, scans=(header.scan,)) for header in run(shift_mz=0.3)])
    assert (len(positions(joined)), joined.ways) == (10, ("scan number (rough precursors)",))


def test_a_repeated_scan_number():
    matches = [match(header, scans=(max(header.file_index, 1),)) for header in run()]
    assert len(group_by_spectrum(matches)) == 10
    assert positions(join(run(), matches)) == list(range(10))


def test_the_charge_picks_among_copies_of_a_scan_and_true_twins_are_reported():
    headers = run()
    headers += [headers[0]._replace(position=10, charges=(3,)), headers[1]._replace(position=11)]
    matches = [match(h, scans=(h.scan,), charge=h.charges[0]) for h in headers[:11]]
    joined = join(headers, matches)
    assert positions(joined) == [0, *range(2, 11)]
    assert joined.unmatched == [(matches[1], AMBIGUOUS)]


def test_files_are_part_of_the_key():
    """Three replicates with the same scans and precursors, of which the run has two."""
    a, b, c = run("a.mzML.gz"), run("B 1.mgf", first=10), run(first=20)
    named = ((b, "file:///data/b%201.raw"), (a, "C:\\data\\a"), (c, "c.raw"))
    joined = join(a + b, [match(h, scans=(h.scan,), file=f) for group, f in named for h in group])
    assert positions(joined) == list(range(20))
    assert [reason for _, reason in joined.unmatched] == [OTHER_FILE] * 10


def test_renamed_files_are_paired_by_their_precursors():
    a, b = run("a.mgf"), run("b.mgf", first=10, shift_mz=5)
    named = ((b, "F1"), (a, "F2"))
    joined = join(a + b, [match(h, scans=(h.scan,), file=f) for group, f in named for h in group])
    assert positions(joined) == list(range(20))


def test_results_of_another_run_are_refused_despite_name_scans_and_a_chance_fit():
    others = [*run(shift_mz=7)[:9], run()[9]]
    with pytest.raises(AudensError, match="another run"):
        join(run(), [match(header, scans=(header.scan,), file="a.mzML") for header in others])


def test_one_result_for_several_scans_and_several_for_one():
    headers = run()
    headers[1] = headers[1]._replace(precursor_mz=headers[0].precursor_mz)
    merged, single = (
        match(headers[0], scans=(3, 4)),
        replace(match(headers[0], scans=(3,)), score=5),
    )
    placed = join(headers, [merged, single]).placed
    assert placed == {0: [single, replace(merged, rank=2)], 1: [merged]}


@pytest.mark.parametrize("are_calls", [False, True])
def test_without_a_precursor_the_peptide_mass_confirms(are_calls):
    real = ["PEPTIDEK", "AC[Carbamidomethyl]DEFK", "LLLLLLLLLLK"]
    headers = [
        header._replace(precursor_mz=parse_peptide(text).mass_da / 2 + 1.007)
        for header, text in zip(run(), real, strict=False)
    ]
    written = enumerate(["PEPTIDEK", "ACDEFK", "GGK"], start=3)
    matches = [Match(SpectrumReference(scans=(n,)), parse_peptide(text)) for n, text in written]
    placed = join(headers, matches, are_calls).placed
    assert [str(found[0].peptide) for found in placed.values()] == real[:2] + ["GGK"] * are_calls


def headers_of(path):
    return [
        SpectrumHeader(s.index, path.name, s.index, s.scan, s.title, s.precursor_mz, s.charges)
        for s in read_spectra(path)
    ]


@needs_shared
@pytest.mark.parametrize("has_titles", [True, False])
def test_comet_on_the_orbitrap_set(has_titles):
    spectra = SHARED / "spectra/dev/orbitrap_hcd.mgf.gz"
    matches = read_matches(SHARED / "runs/orbitrap_hcd.comet.pep.xml.gz").matches
    if not has_titles:  # as in Comet's text output
        matches = [replace(m, reference=replace(m.reference, title=None)) for m in matches]
    joined = join(headers_of(spectra), matches)
    accepted = {at: found[0] for at, found in joined.placed.items() if found[0].is_accepted()}
    labels = [label.letters.replace("I", "L") for _, label in read_labelled(spectra)]
    agreeing = sum(m.peptide.letters.replace("I", "L") == labels[at] for at, m in accepted.items())
    assert (len(accepted), joined.unmatched) == (988, [])
    assert agreeing > 970


@needs_shared
@pytest.mark.parametrize(
    ("results", "spectra", "placed"),
    [
        ("comet_201208-378803.pep.xml", "201208-378803.mzML", 843),
        ("myrimatch_201208-378803.pepXML", "201208-378803.mzML", 45),
        ("msgf_201208-378803.mzid", "201208-378803.mzML", 71),
        ("pyascore_psms.mzid", "pyascore_spectra.mzXML", 20),
        ("SmallCalibratible_Yeast.mzID", "msconvert_SmallCalibratibleYeast.mgf", 62),
        ("SmallCalibratibleYeast.psm.tsv", "msconvert_SmallCalibratibleYeast.mgf", 5),
        ("results.sage.tsv", "sage_LQSRPAAPPAPGPGQLTLR.mzML", 1),
        ("BSA_min_msms.txt", "BSA_min_21.mzXML", 12),
        ("crux_percolator.psms.txt", "crux_demo.ms2", 275),
        ("tide_demo.mzTab", "crux_demo.ms2", 690),
        ("../denovo/Qtof_ELVISLIVESK.lut", "Qtof_ELVISLIVESK.dta", 10),
    ],
)
def test_public_pairs_join_and_strangers_do_not(results, spectra, placed):
    matches = read_matches(SHARED / "formats/identifications" / results).matches
    joined = join(headers_of(SHARED / "formats/spectra" / spectra), matches)
    assert sum(map(len, joined.placed.values())) == placed
    with pytest.raises(AudensError, match="another run"):
        join(headers_of(SHARED / "formats/spectra/distiller_multi_charge.mgf"), matches)


def test_a_deconvoluted_run_joins_by_neutral_mass():
    deconvoluted = [
        header._replace(precursor_mz=2 * header.precursor_mz - PROTON, charges=(1,))
        for header in run()
    ]
    joined = join(deconvoluted, [match(header, scans=(header.scan,)) for header in run()])
    assert positions(joined) == list(range(10))
    assert joined.placed[0][0].reference.charge == 1


@pytest.mark.parametrize("name", ["merged.mgf", "f1.mgf"])
def test_a_merged_file_takes_the_results_of_each_fraction(name):
    first, second = run(name), run(name, first=10, shift_mz=5)
    named = ((first, "f1.raw"), (second, "f2.raw"))
    matches = [match(h, scans=(h.scan,), file=file) for group, file in named for h in group]
    assert positions(join(first + second, matches)) == list(range(20))


def test_titles_tell_the_twins_of_a_merged_file_apart():
    headers = [
        header._replace(title=f"{stem}.{header.scan}.{header.scan}.2")
        for stem, first in (("f1", 0), ("f2", 10))
        for header in run("merged.mgf", first)
    ]
    matches = [match(h, scans=(h.scan,), file=h.title[:2]) for h in headers]
    assert positions(join(headers, matches)) == list(range(20))


@pytest.mark.parametrize(
    ("shift_mz", "names"), [(0, ["D:\\a\\x.raw", "D:\\b\\x.raw"]), (5, ["x.raw", "x.raw"])]
)
def test_files_of_one_name_stay_apart_by_folder_or_by_precursor(shift_mz, names):
    a, b = run("a/x.mgf"), run("b/x.mgf", first=10, shift_mz=shift_mz)
    named = zip((a, b), names, strict=True)
    matches = [match(h, scans=(h.scan,), file=file) for group, file in named for h in group]
    assert positions(join(a + b, matches)) == list(range(20))


@pytest.mark.parametrize("has_precursor", [True, False])
@pytest.mark.parametrize("written", ["PEPTIDEK", "PEPTIDEK[Label:13C(6)15N(2)]"])
def test_the_spectrum_shows_which_label_a_peptide_has(written, has_precursor):
    real = parse_peptide("PEPTIDEK[Label:13C(6)]")
    header = run()[0]._replace(precursor_mz=real.mass_da / 2 + PROTON)
    peptide = parse_peptide(written)
    precursor_mz = peptide.mass_da / 2 + PROTON if has_precursor else None
    reference = SpectrumReference(scans=(header.scan,), precursor_mz=precursor_mz, charge=2)
    joined = join([header], [Match(reference, peptide)])
    assert joined.placed[0][0].peptide == real
    assert joined.warnings[0].startswith("1 peptides got the label SILAC K+6")
