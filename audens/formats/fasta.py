"""FASTA and PEFF."""

from __future__ import annotations

import re
import string
from collections.abc import Iterator

from audens.chemistry.protein import Protein
from audens.errors import AudensError
from audens.formats.source import Source, Warn, ignore
from audens.formats.values import shown
from audens.target_decoy import is_decoy_name

_NUCLEOTIDE_SHARE = 0.9
_FEWEST_LETTERS_TO_JUDGE = 8
_COMMENT = re.compile(r"^[;#].*", re.M)
_SPACING = string.whitespace + string.digits + "-.\u00a0"  # also numbering and alignment gaps
_WITHOUT_SPACING = str.maketrans("", "", _SPACING)
_NOT_A_RESIDUE = re.compile(f"[^A-Za-z*{re.escape(_SPACING)}]")
_INDENTED_HEADER = re.compile(r"^[ \t]+>", re.M)
_SEQUENCE_LINE = re.compile(r"[A-Z*]{4,}|[A-Za-z*]{25,}|(?:[A-Z]{10} +)+[A-Z*]+")
_STOP = re.compile(r"(?<!\d)\.")  # after a digit, it belongs to the numbering
_RUN_OF_DOTS = re.compile(r"\.{3,}")


def entries(source: Source, warn: Warn = ignore) -> Iterator[tuple[str, str]]:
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
        else:
            _check_above_first_header(source, first, warn)
        for piece in others:
            if parts:
                source.line = line
                yield _entry(parts)
            parts, line = [piece], at
            at += piece.count("\n") + 1
    if parts:
        source.line = line
        yield _entry(parts)


def _check_above_first_header(source: Source, text: str, warn: Warn) -> None:
    lines = enumerate(map(str.strip, text.split("\n")), source.line - 1)
    stray = [(number, line) for number, line in lines if line and line[0] not in ";#"]
    for number, line in stray:
        if _SEQUENCE_LINE.fullmatch(line):
            source.line = number
            raise AudensError("this sequence has no header; put a line such as >name above it")
    for number, line in stray[:1]:
        warn(f"the text above the first header is left out (line {number}: {shown(line)})")


def _entry(parts: list[str]) -> tuple[str, str]:
    header, _, body = "".join(parts).partition("\n")
    return header.strip(), _COMMENT.sub("", body) if ";" in body or "#" in body else body


def read(source: Source, warn: Warn = ignore) -> Iterator[Protein]:
    """Every entry, even one without a sequence. A stop stays, so positions are the file's own."""
    is_alignment = _is_alignment(_first_sequences(source.head))
    names, sequence = UniqueNames(), ""
    dotted = {"an alignment gap": 0, "a stop": 0}
    for header, body in entries(source, warn):
        sequence = body.replace("\n", "")
        if not (sequence.isascii() and sequence.encode().isalpha()):
            if stray := _NOT_A_RESIDUE.search(body):
                source.line += 1 + body.count("\n", 0, stray.start())
                raise AudensError(f"{stray[0]!r} cannot stand in a protein sequence")
            if _STOP.search(body):
                has_gaps = is_alignment or _is_alignment(sequence)
                dotted["an alignment gap" if has_gaps else "a stop"] += 1
                body = body if has_gaps else _STOP.sub("*", body)
            sequence = body.translate(_WITHOUT_SPACING)
        name, *description = header.split(None, 1) or [f"line_{source.line}"]
        yield Protein(names.unique(name), "".join(description), sequence.upper())
    if not sequence:
        raise AudensError("the last entry has no sequence; is the file cut off?")
    for meaning, count in dotted.items():
        if count:
            warn(f"each '.' is read as {meaning} (proteins: {count:,})")
    if names.repeats:
        warn(names.warning())


class UniqueNames:
    """A hit names its protein, so a second `P1` becomes `P1~2`."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}
        self._example = ""
        self.repeats = 0

    def unique(self, name: str) -> str:
        changed = name
        while changed in self._uses:
            self._uses[name] += 1
            changed = f"{name}~{self._uses[name]}"
            if is_decoy_name(changed) != is_decoy_name(name):  # its ending marks it
                changed = f"{self._uses[name]}~{name}"
        self._uses[changed] = 1
        if changed != name:
            self.repeats += 1
            self._example = self._example or f"the second {shown(name)} is {shown(changed)}"
        return changed

    def warning(self) -> str:
        return f"{self.repeats:,} repeated protein names are numbered: {self._example}"


def _is_alignment(sequences: str) -> bool:
    """A '.' is a gap in A2M and IMGT files, and a stop in gffread's. Only gaps come in runs."""
    in_runs = sum(map(len, _RUN_OF_DOTS.findall(sequences)))
    dots = sequences.count(".")
    return 2 * in_runs > dots or 0 < dots <= 20 * sequences.count("-")


def _first_sequences(head: str) -> str:
    start = head.find(">")
    return re.sub(r"^[ \t]*[>;#].*", "", head[start : start + 100_000], flags=re.M)


def holds_nucleotides(head: str) -> bool:
    """Whether nearly all the first letters are bases."""
    letters = _first_sequences(head).translate(_WITHOUT_SPACING).upper()
    nucleotides = sum(map(letters.count, "ACGTUN"))
    is_enough = len(letters) >= _FEWEST_LETTERS_TO_JUDGE
    return is_enough and nucleotides >= _NUCLEOTIDE_SHARE * len(letters)
