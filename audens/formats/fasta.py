"""FASTA and PEFF."""

from __future__ import annotations

import re
import string
from collections.abc import Iterator

from audens.chemistry.protein import Protein
from audens.errors import AudensError
from audens.formats.source import Source

_NUCLEOTIDE_SHARE = 0.9
_FEWEST_LETTERS_TO_JUDGE = 8
_COMMENT = re.compile(r"^[;#].*", re.M)
_SPACING = string.whitespace + string.digits + "-.\u00a0"  # also numbering and alignment gaps
_WITHOUT_SPACING = str.maketrans("", "", _SPACING)
_NOT_A_RESIDUE = re.compile(f"[^A-Za-z*{re.escape(_SPACING)}]")
_INDENTED_HEADER = re.compile(r"^[ \t]+>", re.M)


def entries(source: Source) -> Iterator[tuple[str, str]]:
    """Each header, and the lines below it with comments blanked; `source.line` is the header's."""
    parts: list[str] = []
    line = 0
    for block in source.blocks():
        if " >" in block or "\t>" in block:
            block = _INDENTED_HEADER.sub(">", block)
        first, *others = ("\n" + block[:-1]).split("\n>")
        at = source.line + first.count("\n")
        if parts:
            parts.append(first)
        for piece in others:
            if parts:
                source.line = line
                yield _entry(parts)
            parts, line = [piece], at
            at += piece.count("\n") + 1
    if parts:
        source.line = line
        yield _entry(parts)


def _entry(parts: list[str]) -> tuple[str, str]:
    header, _, body = "".join(parts).partition("\n")
    return header.strip(), _COMMENT.sub("", body) if ";" in body or "#" in body else body


def read(source: Source) -> Iterator[Protein]:
    """Every entry, even one without a sequence. A `*` stays, so positions are the file's own."""
    _refuse_nucleotides(source.head)
    sequence = ""
    for header, body in entries(source):
        sequence = body.replace("\n", "")
        if not (sequence.isascii() and sequence.encode().isalpha()):
            if stray := _NOT_A_RESIDUE.search(body):
                source.line += 1 + body.count("\n", 0, stray.start())
                raise AudensError(f"{stray[0]!r} cannot stand in a protein sequence")
            sequence = body.translate(_WITHOUT_SPACING)
        name, *description = header.split(None, 1) or [f"line_{source.line}"]
        yield Protein(name, "".join(description), sequence.upper())
    if not sequence:
        raise AudensError("the last entry has no sequence; is the file cut off?")


def _refuse_nucleotides(head: str) -> None:
    start = head.find(">")
    sample = re.sub(r"^[ \t]*[>;#].*", "", head[start : start + 100_000], flags=re.M)
    letters = sample.translate(_WITHOUT_SPACING).upper()
    nucleotides = sum(map(letters.count, "ACGTUN"))
    if len(letters) >= _FEWEST_LETTERS_TO_JUDGE and nucleotides >= _NUCLEOTIDE_SHARE * len(letters):
        raise AudensError(
            "holds DNA or RNA (nucleotide) sequences, not proteins; translate it first"
        )
