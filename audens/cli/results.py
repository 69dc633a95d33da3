"""The commands that show or write what is there: runs, export and inspect."""

from __future__ import annotations

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from audens.cli import options as given
from audens.cli.options import PATH, db_option, out_option

_TABLES = (
    "spectra",
    "calls",
    "hits",
    "peptides",
    "proteins",
    "variants",
    "modifications",
    "identifications",
    "comparison",
    "discoveries",
)
_FORMATS = ("tsv", "csv", "mztab", "mzid", "mgf", "fasta", "peff", "gff3", "bed")
_TABLE_OF_FORMAT = {"fasta": "hits", "peff": "proteins", "gff3": "hits", "bed": "hits"}


def _list(rows: list[dict[str, Any]], columns: tuple[str, ...], as_json: bool) -> None:
    from audens.cli.output import show
    from audens.formats.writing import write_table
    from audens.store.tables import Table

    table = Table(columns, [[row[name] for name in columns] for row in rows])
    if as_json:
        click.echo(json.dumps(rows, indent=2, default=str))
    elif sys.stdout.isatty():
        show(table, columns)
    else:
        write_table(sys.stdout, table.columns, table.rows)


_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


@click.group(invoke_without_command=True)
@_json_option
@db_option
@click.pass_context
def runs(context: click.Context, as_json: bool) -> None:
    """List the stored runs, or show, rename or delete one."""
    if not context.invoked_subcommand:
        from audens.cli.progress import open_store
        from audens.store.listing import RUN_COLUMNS, list_runs

        store = open_store()
        _list(list_runs(store) if store.exists else [], RUN_COLUMNS, as_json)


@runs.command("show")
@click.argument("run")
@_json_option
@db_option
def show_run(run: str, as_json: bool) -> None:
    """List a run's analyses; JSON adds their settings, inputs and summaries."""
    from audens.cli.progress import open_store
    from audens.store.listing import ANALYSIS_COLUMNS, list_analyses
    from audens.store.runs import find_run

    store = open_store()
    _list(list_analyses(store, find_run(store, run).id), ANALYSIS_COLUMNS, as_json)


@runs.command()
@click.argument("run")
@click.argument("name")
@db_option
def rename(run: str, name: str) -> None:
    """Give a run a new NAME."""
    from audens.cli.progress import open_store
    from audens.store.runs import find_run, rename_run

    store = open_store()
    rename_run(store, find_run(store, run).id, name)


@runs.command()
@click.argument("run")
@click.option("--yes", is_flag=True, help="Do not ask.")
@db_option
def delete(run: str, yes: bool) -> None:
    """Delete a run with its spectra and all its results."""
    from audens.cli.progress import open_store
    from audens.pipeline.upload_folders import remove_abandoned
    from audens.store.runs import delete_run, find_run

    remove_abandoned()
    store = open_store()
    found = find_run(store, run)
    if yes or click.confirm(f"Delete {found.name!r} for good?", abort=True, err=True):
        delete_run(store, found.id)


@click.command(cls=given.WritingCommand)
@click.option("--run", metavar="RUN", help="The run.")
@click.option(
    "--table",
    type=click.Choice(_TABLES),
    help="What to write.  [default: calls; hits for FASTA, proteins for PEFF]",
)
@click.option("--analysis", metavar="ID_OR_NAME", help="Whose table.  [default: the run's newest]")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="[default: by the name of --out, else tsv]",
)
@click.option("--max-q", type=click.FloatRange(0, 1), help="Only rows up to this q-value.")
@click.option(
    "--min-confidence", type=click.FloatRange(0, 1), help="Only first calls from this confidence."
)
@given.min_quality_option
@out_option("--out", "The file to write.  [default: standard output]")
@db_option
def export(run: str | None, table: str | None, out: Path | None, **options: Any) -> None:
    """Write stored results as TSV, CSV, mzTab, mzIdentML, annotated MGF, FASTA or PEFF."""
    from audens.cli.output import format_of, writing
    from audens.cli.progress import open_store
    from audens.pipeline import exporting
    from audens.store.runs import find_run
    from audens.store.tables import Limits

    store, file_format = open_store(), options["file_format"] or format_of(out)
    table = table or _TABLE_OF_FORMAT.get(file_format, "calls")
    run_id = find_run(store, run).id if run else None
    analysis = exporting.choose(store, table, run_id, options["analysis"])
    limits = Limits(given.min_quality(options), options["min_confidence"], options["max_q"])
    with writing(out) as handle:
        exporting.export(store, exporting.Selection(table, analysis, limits), file_format, handle)


@click.command()
@click.argument("file", type=PATH)
@given.column_option
@_json_option
@db_option
def inspect(file: Path, columns: dict[str, str], as_json: bool) -> None:
    """Say what a FILE is and holds. Nothing is stored."""
    from audens.formats.inspection import inspect_file

    found = inspect_file(file, columns)
    if as_json:
        click.echo(json.dumps(asdict(found)))
        return
    click.echo(f"{found.format}: {found.count:,} {found.kind}")
    firsts = {f"first {name}": value for name, value in found.first.items()}
    for name, value in (found.details | firsts).items():
        if value not in (None, "", []):
            click.echo(f"  {name.replace('_', ' ')}: {value}")
    for warning in found.warnings:
        click.echo(f"Warning: {warning}.", err=True)


COMMANDS = (runs, export, inspect)
