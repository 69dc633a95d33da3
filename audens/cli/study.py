"""The commands for studying and improving a sequencer: evaluate, train, tune and simulate."""

from __future__ import annotations

import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from audens.cli import options as given
from audens.cli.options import PATH, out_option
from audens.errors import AudensError

if TYPE_CHECKING:
    from audens.pipeline.job import Job
    from audens.pipeline.studying import Labelled

_labelled_sources = given.together(
    click.argument("labelled", nargs=-1, type=PATH),
    click.option("--run", metavar="RUN", help="Use a stored run's identified spectra too."),
)


def _labelled(job: Job, paths: tuple[Path, ...], run: str | None) -> list[Labelled]:
    """The labelled spectra of each file, and of the run."""
    from audens.formats.readers import read_labelled
    from audens.formats.source import files_in
    from audens.pipeline.studying import identified_spectra
    from audens.store.runs import find_run

    if not paths and not run:
        raise click.UsageError("give MGF files with SEQ= labels, or --run")
    stored = [identified_spectra(job.store, find_run(job.store, run).id)] if run else []
    files = [file for path in paths for file in files_in(path, ".mgf")]
    return [list(read_labelled(file)) for file in files] + stored


@click.command()
@click.argument("labelled", nargs=-1, required=True, type=PATH)
@click.option("--calls", type=PATH, metavar="FILE", help="Judge these calls instead of an engine.")
@given.column_option
@given.engine_options
@given.chemistry_options
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the curves.")
@given.job_options
def evaluate(labelled: tuple[Path, ...], calls: Path | None, as_json: bool, **options: Any) -> None:
    """Measure an engine, or another tool's calls, on LABELLED spectra (MGF with SEQ=)."""
    from audens.cli.progress import running
    from audens.pipeline.studying import evaluate_files

    request, chemistry = given.sequencing_request(options), given.chemistry(options)
    with running("Evaluate") as job:
        figures = evaluate_files(job, labelled, request, chemistry, calls, options["columns"])
    if as_json:
        click.echo(json.dumps(figures))
        return
    ranks = {f"true_at_rank_{rank}": count for rank, count in figures["true_ranks"].items()}
    click.echo("figure\tvalue")
    for name, value in (dict(sorted(figures.items())) | ranks).items():
        if isinstance(value, int | float):
            click.echo(f"{name}\t{round(value, 3)}")


@click.command(cls=given.WritingCommand)
@_labelled_sources
@out_option("--out", "The model file to write, for --model.", required=True)
@click.option("--model", type=PATH, metavar="FILE", help="Adapt this model, not the shipped one.")
@click.option("--rebuild", is_flag=True, help="Train from nothing, as the shipped model was.")
@click.option(
    "--matched-only",
    type=PATH,
    metavar="FILE",
    multiple=True,
    help="With --rebuild: spectra that have only their matched peaks; a file or a folder.",
)
@click.option("--effort", default=1.0, show_default=True, help="Scales the training time.")
@given.seed_option
@given.db_option
@given.threads_option
def train(labelled: tuple[Path, ...], run: str | None, out: Path, **options: Any) -> None:
    """Adapt the learned engine to LABELLED spectra (MGF with SEQ=), or rebuild its model."""
    from audens.cli.progress import running
    from audens.training.sequencer.models import adapt_model, rebuild_model

    if options["model"] if options["rebuild"] else options["matched_only"]:
        raise click.UsageError("--matched-only goes with --rebuild, and --model without it")
    with running("Train") as job:
        how = {"seed": options["seed"], "effort": options["effort"]}
        how["progress"] = lambda stage, share: job.progress(stage, round(100 * share), 100)
        runs = _labelled(job, labelled, run)
        if options["rebuild"]:
            matched = options["matched_only"] and _labelled(job, options["matched_only"], None)
            report = rebuild_model(runs, out, matched_only=matched, **how)
        else:
            report = adapt_model(runs, out, base=options["model"], **how)
        job.note(f"Trained on {report.trained_spectra:,}; {report.unusable_spectra:,} unusable.")
    click.echo("held_out\tspectra\tpeptide_recall")
    for when, recall in (("before", report.recall_before), ("after", report.recall_after)):
        if recall is not None:
            click.echo(f"{when}\t{report.held_out_spectra}\t{recall:.3f}")


@click.command(cls=given.WritingCommand)
@_labelled_sources
@out_option("--out", "The settings file to write, for --settings.", required=True)
@given.engine_options
@given.chemistry_options
@click.option("--max-spectra", type=click.IntRange(10), default=1000, show_default=True)
@given.seed_option
@given.db_option
@given.threads_option
def tune(labelled: tuple[Path, ...], run: str | None, out: Path, **options: Any) -> None:
    """Fit the mowers, or another paper engine's options, on LABELLED spectra.

    The engine is audens unless --engine or --settings says otherwise.
    """
    from audens.cli.progress import running
    from audens.crosscheck.agreement import right_residues
    from audens.denovo.options import save_settings_file
    from audens.pipeline.studying import settings_for_spectra
    from audens.training import tuning

    if not options["settings"]:
        options["engine"] = options["engine"] or "audens"
    request, chemistry = given.sequencing_request(options), given.chemistry(options)
    with running("Tune") as job:
        spectra = [pair for source in _labelled(job, labelled, run) for pair in source]
        if not spectra:
            raise AudensError("there are no labelled spectra to tune on")
        settings = settings_for_spectra([spectrum for spectrum, _ in spectra], request, chemistry)
        job.note(f"Instrument: {settings.instrument}.")
        tuned = tuning.tune(
            spectra,
            settings,
            right_residues,
            max_spectra=options["max_spectra"],
            seed=options["seed"],
            progress=partial(job.progress, "Tuning"),
        )
    save_settings_file(out, request.engine, tuned.options)
    click.echo("held_out\tspectra\tpeptide_recall\tresidue_recall")
    for when, recall in (("before", tuned.before), ("after", tuned.after)):
        click.echo(
            f"{when}\t{tuned.held_out_spectra}\t{recall.peptides:.3f}\t{recall.residues:.3f}"
        )


@click.command()
@click.argument("peptides", nargs=-1)
@click.option("--random", "count", type=click.IntRange(1), help="Add so many tryptic peptides.")
@click.option(
    "--copies", type=click.IntRange(1), default=1, help="Spectra a peptide.  [default: 1]"
)
@click.option("--gamma", default=1.0, show_default=True, help="Scales each ion's probability.")
@click.option("--error-da", default=0.1, show_default=True, help="The largest mass error.")
@click.option("--grass", type=click.IntRange(0), default=0, help="Noise peaks.  [default: 0]")
@given.seed_option
@out_option("--out", "The MGF file to write.  [default: standard output]")
@given.db_option
def simulate(peptides: tuple[str, ...], count: int | None, out: Path | None, **model: Any) -> None:
    """Write random spectra of PEPTIDES, by the model of Bafna and Edwards, as labelled MGF."""
    from audens.chemistry.tags import parse_peptide
    from audens.cli.output import writing
    from audens.formats.writing import write_mgf
    from audens.spectra import simulation

    if not peptides and not count:
        raise click.UsageError("give PEPTIDES, or --random N")
    chosen = [*map(parse_peptide, peptides), *simulation.random_peptides(count or 0, model["seed"])]
    with writing(out) as handle:
        write_mgf(handle, simulation.simulate(chosen, **model))


COMMANDS = (evaluate, train, tune, simulate)
