"""Skyline's spectrum sequence list (.ssl), where each row says what kind of score it has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from audens.formats import tables
from audens.formats.results.layout import Layout
from audens.formats.results.layouts import PLAIN
from audens.formats.results.reported import Heading, Reported
from audens.formats.results.score_names import Meaning, Sense, meaning_of
from audens.formats.results.tabular import RowReader
from audens.formats.source import Source

LAYOUT = replace(
    PLAIN,
    format="Skyline ssl",
    tool="Skyline ssl",
    marks=("file", "scan", "sequence", "score-type"),
    retention="retention-time",
    retention_unit_s=60,
    score="",
    finds_scores=False,
)
# BiblioSpec names these after the engine, but holds the engine's error in them.
_SENSES = {
    "MASCOT IONS SCORE": Sense.ERROR,
    "MAXQUANT SCORE": Sense.ERROR,
    "MSGF+ SCORE": Sense.ERROR,
    "BYONIC SCORE": Sense.ERROR,
    "PEAKS CONFIDENCE SCORE": Sense.ERROR,
    "SEQUEST XCORR": Sense.ERROR,
    "MORPHEUS SCORE": Sense.ERROR,
    "PEPTIDE PROPHET SOMETHING": Sense.HIGHER_IS_BETTER,
    "SCAFFOLD SOMETHING": Sense.HIGHER_IS_BETTER,
}


def read(
    source: Source, heading: Heading, layout: Layout, header: tables.Header
) -> Iterator[Reported]:
    """Every row. Cascadia writes its de novo calls in this form."""
    reader = RowReader(source, heading, layout, header)
    results = []
    for row in tables.rows(source, header):
        if not (result := reader.reported(row)):
            continue
        name, score = row.text("score-type") or "score", row.number("score")
        if score is not None:
            result.statistics[name] = score
            heading.meanings.setdefault(name, _meaning(name, score))
        if name.lower().startswith("cascadia"):
            heading.tool, heading.kind, result.confidence = "Cascadia", "calls", score
        results.append(result)
    reader.flag_decoys(results)
    yield from results


def _meaning(name: str, first_score: float) -> Meaning:
    sense = _SENSES.get(name.upper())
    if sense and first_score <= 1:  # above that, the writer took the name at its word
        return Meaning(sense, 0)
    return meaning_of(name) or Meaning(Sense.PRESUMED_HIGHER, 0)
