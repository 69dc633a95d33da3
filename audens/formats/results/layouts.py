"""The tables of results that Audens reads, as data.

A column is given by its alternative names, `a|b`; the first that is filled counts. Letter case,
spaces and punctuation do not matter.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from audens.formats import notation, values
from audens.formats.results.reported import Kind
from audens.formats.tables import Row

Scale = Literal["probability", "%", "log"]


@dataclass(frozen=True)
class Layout:
    """One tool's table. It is recognised by having all the columns in `marks`."""

    format: str
    tool: str
    kind: Kind
    marks: tuple[str, ...]
    peptide: str
    spell: Callable[[str, Row], str] = lambda written, _: written  # for `notation.parse`
    file: str = ""
    file_of: Callable[[Row], str] = lambda _: ""
    file_above: str = ""  # a pattern that finds the file's name above the header
    scan: str = ""
    zero_is_no_scan: bool = False
    index: str = ""
    title: str = ""
    mz: str = ""
    observed_mass: str = ""  # neutral, as is the next
    calculated_mass: str = ""
    charge: str = "charge|z"
    retention: str = ""
    retention_unit_s: float = 1.0
    rank: str = ""
    expect: str = ""  # lower is better; preferred to `score`
    score: str = ""
    confidence: str = ""
    residue_confidence: str = ""
    residue_text: Callable[[Row, Layout], str] = lambda row, own: row.text(own.residue_confidence)
    scale: Scale = "probability"  # of both confidences
    q_value: str = ""
    decoy: str = ""
    decoy_marks: tuple[str, ...] = ()  # if not the usual ways to say yes
    proteins: str = ""
    multi_sequence: str = ""


def _with_shifts(letters: str, shifts: list[tuple[int, str]]) -> str:
    """ProForma, from mass shifts at `notation.site_at` positions."""
    sites = ["", *letters, "-"]
    for position, shift in shifts:
        notation.site_at(letters, position)
        sites[position] += f"[{values.number(shift, 'a mass shift') or 0:+f}]"
    return "".join(sites)


def _spell_comet(written: str, row: Row) -> str:
    """The `modifications` column, as in `7_V_15.9949,1_S_42.0106_n`, is the most complete."""
    listed = re.findall(r"(\d{1,4})_[SV]_([+-]?[\d.]+)(?:_([nNcC]))?", row.text("modifications"))
    letters = row.text("plain_peptide|unmodified sequence|sequence")
    if not listed or not letters.isalpha():
        return written
    ends = {"n": 0, "c": len(letters) + 1}
    return _with_shifts(letters, [(ends.get(end.lower(), int(at)), da) for at, da, end in listed])


def _spell_fragpipe(letters: str, row: Row) -> str:
    """Only `Assigned Modifications`, as in `5C(57.0215), N-term(42.0106)`, has the fixed ones."""
    listed = re.findall(
        r"(\d{1,4}|[NC](?=-term))[\w-]*\((.*?)\)", row.text("Assigned Modifications")
    )
    ends = {"N": 0, "C": len(letters) + 1}
    return _with_shifts(letters, [(ends[at] if at in ends else int(at), da) for at, da in listed])


def _spell_deepnovo(written: str, _: Row) -> str:
    shifts = {"C": "(Cam)", "M": "(ox)", "N": "(de)", "Q": "(de)"}
    return re.sub(r"([CMNQ])mod", lambda m: m[1] + shifts[m[1]], written).replace(",", "")


def _spell_maxquant(written: str, _: Row) -> str:
    return re.sub(r"(?<![a-z(])p([STY])", r"\1(ph)", written)


def _spell_audens(written: str, _: Row) -> str:
    return re.sub(r"\[(\d[\d.]*)\]", r"X[+\1]", written)  # an unsigned mass is a gap


def _instanovo_residues(row: Row, layout: Layout) -> str:
    """InstaNovo+ scores tokens only for the transformer's call, which may not be the final one."""
    if row.text("transformer_predictions") == row.text(layout.peptide):
        return row.text("transformer_token_log_probabilities")
    return row.text("token_log_probs|token_log_probabilities")


def _deepnovo_residues(row: Row, _: Layout) -> str:
    """The first DeepNovo gives one score too few; the last residue takes its neighbour's."""
    scores = row.text("predicted_position_score")
    if scores and scores.count(",") + 1 == row.text("predicted_sequence").count(","):
        return f"{scores},{scores.rpartition(',')[2]}"
    return scores


_PEAKS = Layout(
    "PEAKS CSV",
    "PEAKS",
    "calls",
    marks=("peptide|denovo peptide", "ALC (%)|CAA (%)", "m/z"),
    peptide="peptide|denovo peptide",
    file="source file",
    scan="scan",
    mz="m/z",
    calculated_mass="mass",
    retention="RT",
    retention_unit_s=60,
    score="deep novo score (%)|denovo score|ALC (%)|CAA (%)",
    confidence="ALC (%)|CAA (%)",
    residue_confidence="local confidence (%)",
    scale="%",
)
_COMET = Layout(
    "Comet txt",
    "Comet",
    "identifications",
    marks=("scan", "xcorr", "plain_peptide"),
    peptide="modified_peptide|peptide|plain_peptide",
    spell=_spell_comet,
    file_above=r"^\"?CometVersion[^\t,;]*[\t,;]\"?([^\t,;\"]+)",
    scan="scan",
    observed_mass="exp_neutral_mass",
    calculated_mass="calc_neutral_mass",
    retention="retention_time_sec",
    rank="num",
    expect="e-value",
    score="xcorr",
    proteins="protein",
)
_CRUX = Layout(
    "Crux txt",
    "Crux",
    "identifications",
    marks=("scan", "spectrum precursor m/z", "sequence"),
    peptide="modified sequence|sequence",
    spell=_spell_comet,
    file="file|file_idx",
    scan="scan",
    mz="spectrum precursor m/z",
    calculated_mass="peptide mass",
    retention="retention time",
    expect="percolator PEP|e-value|combined p-value|exact p-value",
    score="percolator score|tailor score|xcorr score|refactored xcorr",
    q_value="percolator q-value|tdc q-value|mix-max q-value|q-ranker q-value|q-value",
    decoy="target/decoy",
    proteins="protein id",
)
_PLAIN_PEPTIDE = "proforma|peptidoform|modified peptide|modified sequence|peptide|sequence|"
_PLAIN_PEPTIDE += "peptide sequence|seq"
_PLAIN_SCAN = "scan|scans|scan number|scan num|scan no|scan nr|scan id|first scan"
_PLAIN_TITLE = "title|spectrum title|spectrum|spectrum id|native id"
PLAIN = Layout(
    "table",
    "table",
    "identifications",
    marks=(_PLAIN_PEPTIDE, f"{_PLAIN_SCAN}|{_PLAIN_TITLE}|index|spectrum index"),
    peptide=_PLAIN_PEPTIDE,
    file="file|file name|spectrum file|spec file|raw file|source file",
    scan=_PLAIN_SCAN,
    index="index|spectrum index",
    title=_PLAIN_TITLE,
    mz="precursor_mz|m/z|precursor",
    charge="charge|z|precursor_charge",
    retention="retention_s",
    rank="rank",
    expect="spec e-value|e-value|expect",
    score="score",
    confidence="confidence",
    q_value="q_value|q|fdr",
    decoy="decoy|is_decoy",
    proteins="proteins|protein|accession",
)

LAYOUTS = (
    _PEAKS,
    replace(
        _PEAKS,
        tool="PEAKS DB",
        kind="identifications",
        marks=("peptide", "-10lgP", "scan"),
        score="-10lgP",
        proteins="accession",
    ),
    Layout(
        "Novor CSV",
        "Novor",
        "calls",
        marks=("scanNum|scan #", "aaScore|de novo peptide"),
        peptide="peptide|de novo peptide",
        file_above=r"^\"?# input file = ([^\",;\t\n]+)",
        scan="scanNum|scan #",
        zero_is_no_scan=True,
        index="id",
        mz="mz(data)|m/z",
        calculated_mass="pepMass(denovo)|peptide mass",
        retention="RT",
        score="score",
        confidence="score",
        residue_text=lambda row, _: row.text("aaScore").replace("-", " "),
        scale="%",
    ),
    Layout(
        "InstaNovo CSV",
        "InstaNovo",
        "calls",
        marks=("final_prediction|predictions|preds|diffusion_predictions", "scan_number|id"),
        peptide="final_prediction|predictions|preds|diffusion_predictions",
        file="experiment_name",
        scan="scan_number",  # often the position
        index="id",
        mz="precursor_mz",
        charge="precursor_charge",
        score="final_log_probabilities|log_probs|log_probabilities|diffusion_log_probabilities",
        confidence="final_log_probabilities|log_probs|log_probabilities",
        residue_text=_instanovo_residues,
        scale="log",
    ),
    Layout(
        "DeepNovo tab",
        "DeepNovo",
        "calls",
        marks=("predicted_sequence", "predicted_score", "scan|feature_id"),
        peptide="predicted_sequence",
        spell=_spell_deepnovo,
        scan="scan|scan_list_middle|scan_list_original|feature_id",
        mz="precursor_mz",
        charge="precursor_charge",
        score="predicted_score",
        confidence="predicted_score",
        residue_text=_deepnovo_residues,
        scale="log",
    ),
    Layout(
        "Sage",
        "Sage",
        "identifications",
        marks=("peptide", "scannr", "expmass", "hyperscore|sage_discriminant_score"),
        peptide="peptide",
        file="filename",
        scan="scannr",
        observed_mass="expmass",
        calculated_mass="calcmass",
        retention="rt",
        retention_unit_s=60,
        rank="rank",
        score="sage_discriminant_score|hyperscore",
        q_value="spectrum_q|spectrum_fdr",
        decoy="label",
        decoy_marks=("-1",),
        proteins="proteins",
    ),
    Layout(
        "MaxQuant",
        "MaxQuant",
        "identifications",
        marks=("raw file", "modified sequence", "scan number|MS/MS scan number", "score"),
        peptide="modified sequence",
        spell=_spell_maxquant,
        file="raw file",
        scan="scan number|MS/MS scan number",
        mz="m/z",
        calculated_mass="mass",
        retention="retention time",
        retention_unit_s=60,
        expect="PEP",
        score="score",
        decoy="reverse|decoy",
        proteins="proteins",
    ),
    Layout(
        "FragPipe",
        "FragPipe",
        "identifications",
        marks=("spectrum", "peptide", "assigned modifications"),
        peptide="peptide",
        spell=_spell_fragpipe,
        file_of=lambda row: row.text("spectrum").rsplit(".", 3)[0],
        title="spectrum",
        mz="observed m/z",
        calculated_mass="calculated peptide mass",
        retention="retention",
        score="probability|peptideprophet probability|hyperscore",
        confidence="probability|peptideprophet probability",
        q_value="qvalue",
        decoy="is decoy",
        proteins="protein",
    ),
    _COMET,
    replace(_CRUX, format="Comet txt", tool="Comet", marks=(*_CRUX.marks, "e-value")),
    _CRUX,
    replace(PLAIN, marks=(*PLAIN.marks, "q_value|proteins|protein|is_decoy")),  # never our calls
    replace(
        PLAIN,
        format="Audens calls",
        tool="Audens",
        kind="calls",
        marks=("index", "rank", "peptide"),
        spell=_spell_audens,
        expect="",
        residue_confidence="residue_confidence",
        multi_sequence="multi_sequence",
    ),
    PLAIN,
)
