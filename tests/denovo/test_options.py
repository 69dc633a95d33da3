import pytest

from audens.denovo.engines import resolve_settings
from audens.denovo.options import load_settings_file, save_settings_file
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError, FileError


def resolved(options):
    return resolve_settings(SequencingSettings("audens", options=options)).options


def test_a_given_value_replaces_only_itself():
    expected = resolved({"preset": "paper"})
    assert expected["mowers"]["window"] == {"factor": 10, "peaks": 2, "width_da": 50}
    expected["mowers"]["window"]["width_da"] = 57
    assert resolved({"preset": "paper", "mowers": {"window": {"width_da": 57}}}) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mowers": {"windw": {}}}, "unknown option mowers.windw; did you mean window"),
        ({"mowers": {"window": 3}}, "mowers.window must be a group"),
        ({"mowers": {"window": {"peaks": 1.5}}}, "mowers.window.peaks must be a whole number"),
        ({"mowers": {"water": {"factor": -1}}}, "mowers.water.factor must be a number from 0"),
        ({"delta": 2}, "delta must be a number from 0 to 1, not 2"),
        ({"delta": float("nan")}, "delta must be a number"),
        ({"delta": "0.1"}, "delta must be a number"),
        ({"max_peaks": True}, "max_peaks must be a whole number"),
        ({"monoisotopic_correction": 1}, "must be true or false"),
        ({"preset": "best"}, "preset must be one of tuned, paper"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(AudensError, match=message):
        resolved(options)


def test_settings_survive_a_file(tmp_path):
    options = resolved({"delta": 0.25})
    save_settings_file(tmp_path / "mowers.json", "audens", options)
    assert load_settings_file(tmp_path / "mowers.json") == ("audens", options)


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (None, "cannot be read"),
        (b'{\n"engine": }', "line 2: not a JSON settings file"),
        (b"\x1f\x8b\xff", "not a JSON settings file"),
        (b'{"delta": 0.1}', "a settings file looks like"),
    ],
)
def test_bad_settings_files(tmp_path, content, problem):
    if content:
        (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(FileError, match=problem):
        load_settings_file(tmp_path / "bad.json")
