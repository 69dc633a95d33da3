"""The commands that give what the browser's pages show: diff, figures and report."""

from __future__ import annotations

from pathlib import Path

import click

from audens.cli import options as given
from audens.cli.options import db_option, out_option


@click.command(cls=given.WritingCommand)
@click.option("--run", "runs", metavar="RUN", multiple=True, help="A run; give two or more.")
@click.option(
    "--table",
    type=click.Choice(["peptides", "proteins", "variants"]),
    default="peptides",
    show_default=True,
)
@click.option(
    "--max-q", type=click.FloatRange(0, 1), default=0.01, show_default=True, help="What counts."
)
@out_option("--out", "The TSV or CSV file to write.  [default: standard output]")
@db_option
def diff(runs: tuple[str, ...], table: str, max_q: float, out: Path | None) -> None:
    """List what any of several runs found, with each run's count of spectra."""
    from audens.cli.output import format_of, writing
    from audens.cli.progress import open_store
    from audens.formats.writing import write_table
    from audens.store.browse.differences import diff_sides, difference_table, differences, overlaps
    from audens.store.runs import find_run

    if format_of(out) not in ("tsv", "csv"):
        raise click.UsageError(f"a diff is written as TSV or CSV, not as {format_of(out)}")
    store = open_store()
    sides = diff_sides(store, [find_run(store, run) for run in runs])
    rows = differences(store, sides, table, max_q)
    written = difference_table(sides, table, rows)
    with writing(out) as handle:
        write_table(handle, written.columns, written.rows, "," if format_of(out) == "csv" else "\t")

    sizes = dict(overlaps(rows))
    shared = sizes.get(tuple(range(len(sides))), 0)
    click.echo(f"{len(rows):,} {table} up to q = {max_q:g}; {shared:,} in every run.", err=True)
    for at, side in enumerate(sides):
        found = sum(count for having, count in sizes.items() if at in having)
        click.echo(f"{side.run.name}: {found:,}, {sizes.get((at,), 0):,} in no other.", err=True)
    if len({side.search.database_id for side in sides}) > 1:
        click.echo("Warning: these runs were searched in different databases.", err=True)


COMMANDS = (diff,)
