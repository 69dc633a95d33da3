"""A methods paragraph, made from the settings that a run's analyses stored."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from audens.store.assemblies import load_sources, newest_assembly
from audens.store.browse.selection import Selection
from audens.store.browse.summary import told_rules
from audens.store.connection import Store
from audens.store.databases import get_database
from audens.store.models import Analysis, ProteinDatabase
from audens.store.runs import run_files
from audens.store.variants import has_variant_tables
from webui.presentation import counted

_NAMED_FILES = 3
_MODES_ALLOW = {
    "exact": "no difference but I for L",
    "segment": "sequencing errors of equal mass",
    "nongapped": "short sequencing errors and substitutions",
    "homology": "sequencing errors, substitutions, insertions and deletions",
}


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _with_unit(tolerance: str) -> str:
    return tolerance.replace("Da", " Da").replace("ppm", " ppm")


def _chemistry(analysis: Analysis) -> str:
    enzyme = analysis.settings["enzyme"]
    parts = [
        "no enzyme" if enzyme == "none" else f"{enzyme} as the enzyme (favoured, not required)"
    ]
    for kind in ("fixed", "variable"):
        rules = [" on ".join(rule.rsplit("@", 1)) for rule in told_rules(analysis, kind)]
        noun = "a {} modification" if len(rules) == 1 else "{} modifications"
        parts.append(
            f"{_listed(rules)} as {noun.format(kind)}" if rules else f"no {kind} modification"
        )
    return _listed(parts)


def _sequencing(spectra: str, sequencing: Analysis) -> Iterator[str]:
    settings = sequencing.settings
    if "engine" not in settings:
        yield (
            f"De novo calls by {sequencing.name} for {spectra} were imported into Audens "
            f"{sequencing.program_version}."
        )
        return
    instrument = settings["instrument"]
    checksum = settings["options"].get("model_checksum")
    engine = f"its “{settings['engine']}” engine" + (
        f" (model {checksum[:12]})" if checksum else ""
    )
    yield (
        f"{spectra} were sequenced de novo with Audens {sequencing.program_version} and {engine}, "
        f"with tolerances of {_with_unit(instrument['fragment_tolerance'])} for fragments and "
        f"{_with_unit(instrument['precursor_tolerance'])} for precursors."
    )
    if instrument["fragment_offset_ppm"] or instrument["precursor_offset_ppm"]:
        yield (
            f"Constant mass errors of {instrument['fragment_offset_ppm']:+.1f} ppm (fragments) and "
            f"{instrument['precursor_offset_ppm']:+.1f} ppm (precursors) were corrected first."
        )
    for name, own in instrument.get("groups", {}).items():
        yield (
            f"For {name}, the tolerances were {_with_unit(own['fragment_tolerance'])} and "
            f"{_with_unit(own['precursor_tolerance'])}."
        )
    if minimums := settings.get("min_quality"):
        needs = [f"{name.replace('_', ' ')} below {least:g}" for name, least in minimums.items()]
        yield f"Spectra with {' or '.join(needs)} were left out."
    yield f"Sequencing assumed {_chemistry(sequencing)}."
    yield f"For each spectrum, up to {counted(settings['top'], 'call was', 'calls were')} kept."


def _search(search: Analysis, sequencing: Analysis, database: ProteinDatabase) -> Iterator[str]:
    settings = search.settings
    is_same_version = search.program_version == sequencing.program_version
    program = "" if is_same_version else f" with Audens {search.program_version}"
    size = counted(database.protein_count, "protein")
    if database.genetic_code:
        frames = counted(database.protein_count, "open reading frame")
        size = f"{frames} in six frames, by genetic code {database.genetic_code}"
    yield (
        f"The calls were searched{program} in {database.name} "
        f"({size}; checksum {database.sha256[:12]}) in "
        f"{settings['mode']} mode, which allows {_MODES_ALLOW[settings['mode']]}, with a tolerance "
        f"of {_with_unit(settings['tolerance'])}."
    )
    if any(settings[name] != sequencing.settings.get(name) for name in ("enzyme", "modifications")):
        yield f"The search assumed {_chemistry(search)}."
    if has_variant_tables(search):
        yield (
            "A first pass learned the sample's proteins, its distance from the database and its "
            "recurring mass shifts, under which a second pass weighed each spectrum's explanations."
        )
    if settings.get("rescored_by"):
        yield "Hits were checked against the peaks of their spectra."
    levels = ["hits", "protein groups", *(["variants"] if has_variant_tables(search) else [])]
    yield (
        "False discovery rates were estimated with decoy proteins, and "
        f"{_listed(levels)} were accepted at a q-value of 0.01. Peptides are the distinct "
        "sequences among the accepted hits, with I equal to L and modified forms counted apart."
    )


def _assembly(assembly: Analysis, runs: Sequence[str]) -> str:
    return (
        f"The best calls of {_listed(runs)} were assembled into chains by overlap and consensus "
        f"with Audens {assembly.program_version}, guided by the templates in {assembly.name}, with "
        f"a tolerance of {_with_unit(assembly.settings['tolerance'])} for blocks of equal mass."
    )


def methods_paragraph(store: Store, selection: Selection) -> str:
    """Of the selection's analyses, as far as they have finished."""
    sequencing, search, comparison = (
        each if each and each.finished_at else None
        for each in (selection.sequencing, selection.search, selection.comparison)
    )
    names = [file.name for file in run_files(store, selection.run.id)]
    files = _listed(names) if len(names) <= _NAMED_FILES else counted(len(names), "file")
    spectra = f"{selection.spectrum_count:,} MS/MS spectra from {files}"
    if sequencing is None:
        return f"{spectra} were stored, and have not been sequenced."
    sentences = list(_sequencing(spectra, sequencing))
    if search and (database := get_database(store, search.database_id or 0)):
        sentences += _search(search, sequencing, database)
    if comparison and (other := selection.analysis(comparison.reference_id)):
        limit = f"identifications up to a q-value of {comparison.settings['max_q_value']:g}"
        theirs = "calls" if other.kind == "sequencing" else limit
        sentences.append(f"The calls were compared with {other.name}'s {theirs}.")
    if assembly := newest_assembly(store, selection.run.id):
        runs = [source.run for source in load_sources(store, assembly.id)]
        sentences.append(_assembly(assembly, runs))
    return " ".join(sentences)
