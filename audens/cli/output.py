"""Results on standard output or in a file."""

from __future__ import annotations

import gzip
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TextIO

import click

from audens.formats.writing import cell
from audens.pipeline.exporting import Selection, export, table_of
from audens.store.connection import Store
from audens.store.tables import Table

_PREVIEW_ROWS = 20
_PREVIEW_COLUMNS = {
    "calls": ("index", "scan", "rank", "peptide", "confidence", "score"),
    "hits": ("query", "rank", "protein", "start", "matched", "alignment", "evalue", "q_value"),
    "proteins": ("rank", "protein", "peptide_count", "coverage", "q_value", "description"),
    "comparison": ("index", "call", "identification", "verdict", "supported"),
}
_FORMAT_OF_SUFFIX = {
    ".csv": "csv",
    ".mztab": "mztab",
    ".mzid": "mzid",
    ".mzidentml": "mzid",
    ".mgf": "mgf",
    ".fasta": "fasta",
    ".fa": "fasta",
    ".peff": "peff",
    ".gff3": "gff3",
    ".gff": "gff3",
    ".bed": "bed",
}


def format_of(path: Path | None) -> str:
    """The format that a file's name asks for."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix if path else ""
    return _FORMAT_OF_SUFFIX.get(suffix, "tsv")


@contextmanager
def appearing_whole(path: Path) -> Iterator[Path]:
    """Where to write a file so that it appears only once it is whole."""
    if path.is_symlink() or (path.exists() and not path.is_file()):
        yield path
        return
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


@contextmanager
def writing(path: Path | None) -> Iterator[TextIO]:
    """Standard output, or a file that appears only once it is whole; `.gz` compresses."""
    if path is None:
        yield sys.stdout
        return
    with appearing_whole(path) as partial:
        if path.suffix == ".gz":
            with gzip.open(partial, "wt", encoding="utf-8", newline="") as handle:
                yield handle
        else:
            with partial.open("w", encoding="utf-8", newline="") as handle:
                yield handle


def save(store: Store, selection: Selection, path: Path | None) -> None:
    """Write a table to a file, if one was asked for."""
    if path:
        with writing(path) as handle:
            export(store, selection, format_of(path), handle)


def present(store: Store, selection: Selection, path: Path | None) -> None:
    """Write a table to a file or a pipe; a terminal gets its first rows, laid out for reading."""
    if path:
        save(store, selection, path)
    elif sys.stdout.isatty():
        show(table_of(store, selection), _PREVIEW_COLUMNS[selection.name], _PREVIEW_ROWS)
    else:
        export(store, selection, "tsv", sys.stdout)


def show(table: Table, columns: tuple[str, ...], most: int | None = None) -> None:
    """Some columns of a table, for a terminal."""
    from rich import box
    from rich import table as layout
    from rich.console import Console
    from rich.text import Text

    shown = layout.Table(
        *(layout.Column(name, overflow="fold") for name in columns), box=box.SIMPLE
    )
    rows = table.dicts()
    for row in islice(rows, most):
        values = (row[name] for name in columns)
        shown.add_row(*(Text(f"{v:.3g}" if isinstance(v, float) else cell(v)) for v in values))
    Console().print(shown)
    if next(rows, None):
        click.echo("There is more: write it to a file or a pipe, or `audens serve`.", err=True)
