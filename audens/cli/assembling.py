"""The command that builds whole chains."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from audens.cli import options as given
from audens.cli.options import out_option
from audens.pipeline.requests import AssemblyRequest


@click.command(cls=given.WritingCommand)
@click.option(
    "--run", "runs", metavar="RUN", multiple=True, required=True, help="A run; repeatable."
)
@click.option("--fasta", required=True, metavar="TEMPLATES", help="Homologs of the chains.")
@given.genetic_code_option
@click.option(
    "--sequencing", metavar="ID_OR_NAME", help="Which of each run's sequencings.  [default: newest]"
)
@click.option(
    "--tolerance", metavar="TOL", help="When two blocks have equal mass.  [default: the runs']"
)
@click.option(
    "--max-templates",
    default=AssemblyRequest.most_templates,
    show_default=True,
    metavar="N",
    help="Start from at most this many templates.",
)
@out_option("--out", "Write the chains to this FASTA file.  [default: standard output]")
@out_option("--residues-out", "Write each residue's confidence and depth to this file.")
@given.db_option
@given.threads_option
def assemble(runs: tuple[str, ...], fasta: str, out: Path | None, **options: Any) -> None:
    """Build whole protein chains from the calls of stored runs, guided by homologs.

    Upper case is supported by calls, lower case is copied from a template, and X is a break.
    """
    from audens.cli.output import format_of, writing
    from audens.cli.progress import running
    from audens.findings.assembly.report import ResidueLine, fasta_lines, residue_lines
    from audens.formats.writing import write_table
    from audens.pipeline.assembling import assemble_runs
    from audens.store.assemblies import load_chains
    from audens.store.runs import find_run

    with running("Assemble") as job:
        request = AssemblyRequest(
            run_ids=[find_run(job.store, run).id for run in runs],
            fasta=fasta,
            genetic_code=options["genetic_code"],
            sequencing=options["sequencing"],
            tolerance=options["tolerance"],
            most_templates=options["max_templates"],
        )
        assembly = assemble_runs(job, request)
    chains = load_chains(job.store, assembly.id)
    if path := options["residues_out"]:
        with writing(path) as handle:
            delimiter = "," if format_of(path) == "csv" else "\t"
            write_table(handle, ResidueLine._fields, residue_lines(chains), delimiter)
    with writing(out) as handle:
        handle.writelines(fasta_lines(chains))


COMMANDS = (assemble,)
