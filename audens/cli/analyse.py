"""The commands that compute and store: run, sequence, search, import and compare."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from audens.cli import options as given
from audens.cli.options import PATH, Options, out_option
from audens.pipeline.requests import Chemistry, SearchRequest, Workflow

if TYPE_CHECKING:
    from audens.pipeline.exporting import Selection
    from audens.pipeline.job import Job
    from audens.pipeline.workers import Workers
    from audens.store.models import Analysis


@contextmanager
def _running_on(spectra: tuple[str, ...], description: str) -> Iterator[Job]:
    """Its workers start first, so the slow imports belong inside."""
    from audens.pipeline.head_start import ready_for_spectra

    with ready_for_spectra(given.chosen_workers(), spectra) as workers:
        from audens.cli.progress import running

        with running(description, workers) as job:
            yield job


def _calls(job: Job, sequencing: Analysis | None, options: Options) -> Selection:
    from audens.denovo.options import save_settings_file
    from audens.pipeline.exporting import Selection
    from audens.pipeline.sequencing import confidence_cut
    from audens.store.tables import Limits

    assert sequencing
    if path := options["save_settings"]:
        save_settings_file(path, sequencing.name, sequencing.settings["options"])
    rate = options["max_error"]
    cut = None if rate is None else confidence_cut(job, sequencing, rate)
    return Selection("calls", sequencing, Limits(min_confidence=cut))


def _present_search(job: Job, search: Analysis | None, out: Path | None, options: Options) -> None:
    from audens.cli.output import present, save
    from audens.pipeline.exporting import Selection

    assert search
    for table in ("proteins", "variants", "modifications"):
        save(job.store, Selection(table, search), options[f"{table}_out"])
    present(job.store, Selection("hits", search), out)


@click.command(cls=given.WritingCommand)
@click.argument("spectra", nargs=-1, required=True)
@given.search_options
@given.sequencing_options
@given.chemistry_options
@out_option("--calls-out", "Write the calls to this file.")
@out_option("--hits-out", "Write the hits to this file.  [default: standard output]")
@given.job_options
def run(spectra: tuple[str, ...], **options: Any) -> None:
    """Sequence SPECTRA de novo, then search the calls in a protein database."""
    workflow = Workflow(
        spectra=list(spectra),
        name=options["name"],
        chemistry=given.chemistry(options),
        sequencing=given.sequencing_request(options),
        search=given.search_request(options),
    )
    with _running_on(spectra, "Sequence and search") as job:
        from audens.cli.output import save
        from audens.pipeline.workflow import run_workflow

        outcome = run_workflow(job, workflow)
    save(job.store, _calls(job, outcome.sequencing, options), options["calls_out"])
    _present_search(job, outcome.search, options["hits_out"], options)


@click.command(cls=given.WritingCommand)
@click.argument("spectra", nargs=-1)
@click.option("--run", metavar="RUN", help="Sequence a stored run again, instead of files.")
@given.sequencing_options
@given.chemistry_options
@out_option("--out", "Write the calls to this file.  [default: standard output]")
@given.job_options
def sequence(spectra: tuple[str, ...], run: str | None, out: Path | None, **options: Any) -> None:
    """Sequence SPECTRA de novo: MGF, mzML, mzXML, MS2, DTA, PKL or MSP."""
    if bool(spectra) == bool(run):
        raise click.UsageError("give either SPECTRA or --run")
    with _running_on(spectra, "Sequence") as job:
        from audens.cli.output import present
        from audens.pipeline.workflow import run_workflow
        from audens.store.runs import find_run

        workflow = Workflow(
            spectra=list(spectra),
            name=options["name"],
            run_id=find_run(job.store, run).id if run else None,
            chemistry=given.chemistry(options),
            sequencing=given.sequencing_request(options),
        )
        outcome = run_workflow(job, workflow)
    present(job.store, _calls(job, outcome.sequencing, options), out)


@click.command(cls=given.WritingCommand)
@click.argument("typed", nargs=-1, metavar="[TAG]...")
@click.option("--tags", "tags_file", type=PATH, metavar="FILE", help="Search the tags in a file.")
@click.option("--run", metavar="RUN", help="Search the calls of a stored run.")
@given.sequencing_choice
@given.search_options
@click.option("--top", type=int, metavar="N", help="The same as --top-hits.")
@given.chemistry_options
@out_option("--out", "Write the hits to this file.  [default: standard output]")
@given.job_options
def search(typed: tuple[str, ...], tags_file: Path | None, run: str | None, **options: Any) -> None:
    """Find tags in a protein database, despite sequencing errors and mutations.

    A TAG is a peptide that may hold mass gaps and choices: '[227.2]PQVSTPT(I|L)VEVSR'.
    """
    if sum(map(bool, (typed, tags_file, run))) != 1:
        raise click.UsageError("give either tags, --tags FILE or --run RUN")
    if not run and (options["variants_out"] or options["modifications_out"]):
        raise click.UsageError("--variants-out and --modifications-out need the spectra of a --run")
    if options["top"] is not None:
        options["top_hits"] = options["top"]
    request, chemistry = given.search_request(options), given.chemistry(options)
    if run:
        job, found = _search_run(run, request, chemistry)
    else:
        from audens.pipeline.head_start import ready_for_tags

        with ready_for_tags(given.chosen_workers(), request.fasta, tags_file) as workers:
            job, found = _search_tags(workers, typed, tags_file, request, chemistry)
    _present_search(job, found, options["out"], options)


def _search_run(
    run: str, request: SearchRequest, chemistry: Chemistry
) -> tuple[Job, Analysis | None]:
    from audens.cli.progress import running
    from audens.pipeline.workflow import run_workflow
    from audens.store.runs import find_run

    with running("Search") as job:
        workflow = Workflow(run_id=find_run(job.store, run).id, chemistry=chemistry, search=request)
        return job, run_workflow(job, workflow).search


def _search_tags(
    workers: Workers,
    typed: tuple[str, ...],
    tags_file: Path | None,
    request: SearchRequest,
    chemistry: Chemistry,
) -> tuple[Job, Analysis | None]:
    import audens.cli.output  # noqa: F401  (now, while the worker is still starting)
    from audens.chemistry.tags import parse_listed_tag
    from audens.cli.progress import running
    from audens.pipeline.searching import search_typed_tags

    with running("Search", workers) as job:
        if tags_file:
            from audens.formats.readers import read_tags

            tags = list(read_tags(tags_file))
            return job, search_typed_tags(job, tags, request, chemistry, tags_file.name)
        tags = [
            (text, parse_listed_tag(text, f"tag {typed.index(text) + 1}"))
            for text in dict.fromkeys(typed)
        ]
        return job, search_typed_tags(job, tags, request, chemistry)


@click.command("import")
@click.argument("file", type=PATH)
@click.option("--run", metavar="RUN", help="The run whose spectra these results are for.")
@click.option("--name", metavar="RUN", help="Without --run: the name of the new run.")
@click.option(
    "--kind",
    type=click.Choice(["calls", "identifications"]),
    help="What the file holds.  [default: what its format suggests]",
)
@given.column_option
@given.db_option
@given.threads_option
def import_(
    file: Path, run: str | None, name: str | None, kind: Any, columns: dict[str, str]
) -> None:
    """Import another tool's de novo calls or database identifications.

    Without --run they become a run of their own, which has no peaks.
    """
    from audens.cli.progress import running
    from audens.pipeline.importing import Results, import_as_run, import_into_run
    from audens.store.runs import find_run

    if run and name:
        raise click.UsageError("--name is for a new run, so it cannot go with --run")
    results = Results.read(file, kind, columns)
    with running(f"Import {file.name}") as job:
        if run:
            imported = import_into_run(job, results, find_run(job.store, run).id)
        else:
            imported = import_as_run(job, results, name)
    owner = find_run(job.store, imported.run_id or 0)
    click.echo(f"Stored as {imported.kind} {imported.id} of run {owner.id}, {owner.name}.")


@click.command(cls=given.WritingCommand)
@click.option("--run", metavar="RUN", required=True, help="The run.")
@given.sequencing_choice
@click.option(
    "--against",
    metavar="ID_OR_NAME",
    help="An identification set or a second sequencing.  [default: newest]",
)
@click.option(
    "--max-q",
    type=click.FloatRange(0, 1),
    default=0.01,
    show_default=True,
    help="Identifications above this q-value do not count.",
)
@out_option("--out", "Write the comparison to this file.  [default: standard output]")
@out_option("--discoveries-out", "Write the confident calls that were not identified.")
@out_option("--summary-out", "Write the run's figures as JSON.")
@given.db_option
@given.threads_option
def compare(
    run: str, sequencing: str | None, against: str | None, max_q: float, **options: Any
) -> None:
    """Cross-check de novo calls against database identifications."""
    import json

    from audens.cli.output import present, save, writing
    from audens.cli.progress import running
    from audens.pipeline.comparing import compare_run
    from audens.pipeline.exporting import Selection
    from audens.store.runs import find_run

    with running("Compare") as job:
        compared = compare_run(job, find_run(job.store, run).id, sequencing, against, max_q)
    if options["summary_out"]:
        with writing(options["summary_out"]) as handle:
            print(json.dumps(compared.summary, indent=2), file=handle)
    save(job.store, Selection("discoveries", compared), options["discoveries_out"])
    present(job.store, Selection("comparison", compared), options["out"])


COMMANDS = (run, sequence, search, import_, compare)
