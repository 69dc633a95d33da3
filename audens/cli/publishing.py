"""The commands that give what the browser's pages show: diff, figures and report."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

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


def _url_arguments(texts: tuple[str, ...]) -> dict[str, str]:
    """Of `NAME=VALUE`s, query strings or whole URLs."""
    arguments: dict[str, str] = {}
    for text in texts:
        is_url = text.startswith(("http://", "https://", "/", "?"))
        if not is_url and "=" not in text:
            raise click.BadParameter(f"{text!r} is not NAME=VALUE", param_hint="--where")
        arguments |= parse_qsl(urlsplit(text).query if is_url else text.replace("+", "%2B"))
    return arguments


@click.command()
@click.option("--run", metavar="RUN", required=True, help="The run.")
@click.option(
    "--where",
    metavar="NAME=VALUE",
    multiple=True,
    help="A filter or option as in the browser's URL, such as max_q_value=0.01; or the whole URL.",
)
@click.option(
    "--format",
    "extension",
    type=click.Choice(["svg", "png"], case_sensitive=False),
    default="svg",
    show_default=True,
)
@click.option("--limit", type=click.IntRange(1), help="Only the first so many of the list.")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    help="A folder, which is made if need be, or a .zip file.",
)
@db_option
def figures(run: str, where: tuple[str, ...], extension: str, limit: int | None, out: Path) -> None:
    """Draw the annotated spectra of a filtered list, each with its legend."""
    from audens.cli.progress import open_store
    from audens.store.runs import find_run
    from webui.figures import FigureList, zipped

    store = open_store()
    listed = FigureList.of(store, find_run(store, run).id, _url_arguments(where))
    listed = replace(listed, positions=listed.positions[:limit])
    count = len(listed.positions)
    with click.progressbar(listed.files(extension), count, "Drawing", file=sys.stderr) as files:
        if out.suffix.lower() == ".zip":
            _write_whole(out, zipped(files))
        else:
            out.mkdir(parents=True, exist_ok=True)
            for name, content in files:
                _write_whole(out / name, [content])
    click.echo(f"Wrote {count:,} to {out}.", err=True)


def _write_whole(path: Path, pieces: Iterable[bytes]) -> None:
    from audens.cli.output import appearing_whole

    with appearing_whole(path) as partial, partial.open("wb") as handle:
        handle.writelines(pieces)


@click.command(cls=given.WritingCommand)
@click.option("--run", metavar="RUN", required=True, help="The run.")
@click.option(
    "--analysis",
    metavar="ID_OR_NAME",
    help="The search, or sequencing, to report.  [default: what the run's page shows]",
)
@out_option("--out", "The HTML file to write.  [default: standard output]")
@db_option
def report(run: str, analysis: str | None, out: Path | None) -> None:
    """Write a run as one HTML file with summary, methods and tables."""
    from audens.cli.output import writing
    from audens.cli.progress import open_store
    from audens.store.analyses import choose_analysis
    from audens.store.browse.selection import select_analyses
    from audens.store.models import Kind
    from audens.store.runs import find_run
    from webui.report import report_html

    store, wanted = open_store(), {}
    run_id = find_run(store, run).id
    if analysis:
        chosen = choose_analysis(store, run_id, Kind.SEARCH, Kind.SEQUENCING, wanted=analysis)
        wanted[chosen.kind] = chosen.id
    html = report_html(store, select_analyses(store, run_id, wanted))
    with writing(out) as handle:
        handle.write(html)


COMMANDS = (diff, figures, report)
