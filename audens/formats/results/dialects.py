"""What single tools do in their own way: spellings for `Layout.spell`, and each `Layout.refine`."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

from audens.chemistry import notation
from audens.chemistry.masses import PROTON
from audens.chemistry.peptide import Peptide
from audens.errors import AudensError
from audens.formats import values
from audens.formats.results import modification_lists
from audens.formats.results.decoys import decoy_flag, yes_or_no
from audens.formats.results.layout import Layout
from audens.formats.results.reported import Reported
from audens.formats.results.shifts import WIDEST_CLOSED_DA
from audens.formats.tables import Row


def spell_comet(written: str, row: Row) -> str:
    """The `modifications` column, as in `7_V_15.9949,1_S_42.0106_n`, is the most complete."""
    listed = re.findall(r"(\d{1,4})_[SV]_([+-]?[\d.]+)(?:_([nNcC]))?", row.text("modifications"))
    letters = row.text("plain_peptide|unmodified sequence|sequence")
    if not listed or not letters.isalpha():
        return written
    ends = {"n": 0, "c": len(letters) + 1}
    sites = ["", *letters, "-"]
    for at, shift, end in listed:
        position = ends.get(end.lower(), int(at))
        notation.site_at(letters, position)
        sites[position] += f"[{values.number(shift, 'a mass shift') or 0:+f}]"
    return "".join(sites)


def spell_deepnovo(written: str, _: Row) -> str:
    shifts = {"C": "(Cam)", "M": "(ox)", "N": "(de)", "Q": "(de)"}
    return re.sub(r"([CMNQ])mod", lambda m: m[1] + shifts[m[1]], written).replace(",", "")


def spell_audens(written: str, _: Row) -> str:
    return re.sub(r"\[(\d[\d.]*)\]", r"X[+\1]", written)  # an unsigned mass is a gap


def spell_primenovo(written: str, _: Row) -> str:
    """Its terminal tokens turn up anywhere: `[+43.006-17.027]-E-[17.027]K`."""
    signed = re.sub(r"([+-])\[(\d[\d.+-]*)\]", r"\1\2", written)
    return re.sub(r"\[([+-][\d.+-]+)\](?:-(?!\d))?", r"\1", signed)


def spell_metamorpheus(written: str, _: Row) -> str:
    """Of several peptides, parted by bars, the first."""
    return "".join(modification_lists.split_outside_brackets(written, "|")[:1])


def spell_peptideshaker(written: str, row: Row) -> str:
    """The modified sequence lacks the fixed ones and shortens names, so the lists go first."""
    if row.has("variable modifications") and row.text("sequence"):
        return row.text("sequence")
    return written


def instanovo_residues(row: Row, layout: Layout) -> str:
    """InstaNovo+ scores tokens only for the transformer's call, which may not be the final one."""
    if row.text("transformer_predictions") == row.text(layout.peptide):
        return row.text("transformer_token_log_probabilities")
    return row.text("token_log_probs|token_log_probabilities")


def refine_instanovo(result: Reported, _: Row) -> None:
    """Greedy search turns its token scores round and drops the stop's; beam search does neither."""
    result.scores_stop_last = True


def refine_deepnovo(result: Reported, _: Row) -> None:
    """The first DeepNovo omits the score of whichever end it decoded last, and does not say which.

    So a score belongs to one of two neighbours, and each residue takes the lower of its two.
    """
    scores = result.residue_confidence
    if scores and result.peptide and len(scores) == len(result.peptide) - 1:
        if_forward, if_backward = (*scores, scores[-1]), (scores[0], *scores)
        result.residue_confidence = tuple(map(min, if_forward, if_backward))
        result.remarks += ("lack one residue score, so each score's position is uncertain by one",)


def refine_maxquant(result: Reported, row: Row) -> None:
    result.label_state = max(row.integer("labeling state") or 0, 0)
    if row.has("reverse|decoy"):
        # An empty cell is its way to say no.
        result.is_decoy = bool(decoy_flag(row.text("reverse|decoy")))


def localised_position(marked: str) -> int | None:
    """MSFragger puts the residues that a shift fits best in lower case; all of them means none."""
    lower = re.search("[a-z]", marked)
    return lower.start() + 1 if lower and not marked.islower() else None


def refine_msfragger(result: Reported, row: Row) -> None:
    result.shift_da = row.number("delta mass|massdiff")
    result.shift_position = localised_position(row.text("MSFragger localization|best_locs"))
    if best := re.match(r"[A-Z](\d{1,4})", row.text("best positions")):
        result.shift_position = int(best[1])
    others = re.split(r"[;,]|@@", row.text("mapped proteins|alternative_proteins"))
    names = (*result.proteins, *others)
    result.proteins = tuple(dict.fromkeys(word for name in names for word in name.split()[:1]))


def refine_msgf(result: Reported, row: Row) -> None:
    result.proteins = tuple(re.sub(r"\(pre=.*", "", name) for name in result.proteins)
    if position := re.fullmatch(r"index=(\d{1,9})", row.text("SpecID")):
        result.reference = replace(result.reference, index=int(position[1]))


def refine_discoverer(result: Reported, row: Row) -> None:
    mh_da = row.number("Theo. MH+ [Da]|Theo MHplus in Da")
    result.calculated_da = mh_da and mh_da - PROTON
    is_doubted = row.text("confidence|confidence level").lower() in ("medium", "low")
    result.is_rejected = is_doubted and not row.text("Percolator q-Value|q-Value")


def refine_metamorpheus(result: Reported, row: Row) -> None:
    first_mass = row.text("peptide monoisotopic mass|monoisotopic mass").partition("|")[0]
    result.calculated_da = values.number(first_mass, "the peptide's mass")
    if kinds := row.text("decoy/contaminant/target"):
        result.is_decoy = "D" in kinds  # it settles ties against the target too
    if "|" in row.text("full sequence"):
        result.remarks += ("are each the first of several that the file finds equally good",)


def refine_peptideshaker(result: Reported, row: Row) -> None:
    result.is_rejected = row.text("validation").lower().startswith("not")
    result.proteins = tuple(word for name in result.proteins for word in name.split()[:1])


def refine_plain(result: Reported, row: Row) -> None:
    """Columns that a lab's own table takes over from the tools that it was made from."""
    result.is_rejected = yes_or_no(row.text("pass threshold|passes threshold")) is False
    label = row.text("labeling state|silac|isotope label type|label|channel").lower()
    is_heavy = label == "heavy" or (label == "1" and row.has("labeling state"))
    result.label_state = int(is_heavy and not _shows_a_label(result.peptide))
    with suppress(AudensError):  # words there name a shift that the peptide shows anyway
        result.shift_da = row.number("mass shift|delta mass|massdiff")
    # A mere difference may be in ppm, so it counts only where the precursor can confirm it.
    if result.shift_da and not result.precursor_da and not row.text("mass shift"):
        if abs(result.shift_da) > WIDEST_CLOSED_DA:
            result.remarks += ("are stored without their delta mass, as no precursor confirms it",)
        result.shift_da = None


def _shows_a_label(peptide: Peptide | None) -> bool:
    """Whether anything is written on a site that labels take."""
    residues = peptide.residues if peptide else ()
    is_on_residue = any(each.modifications for each in residues if each.letter in "KR")
    return is_on_residue or bool(peptide and peptide.n_term)


def refine_psm_utils(result: Reported, row: Row) -> None:
    listed = re.findall(r"[^\[\]'\", ]+", row.text("protein_list"))
    result.proteins = tuple(listed) or result.proteins
