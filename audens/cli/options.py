"""Options that several commands share, and the requests that they add up to."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from audens.chemistry.enzymes import ENZYMES
from audens.pipeline.requests import Chemistry, SearchRequest, SequencingRequest

if TYPE_CHECKING:
    from audens.pipeline.workers import Workers

Decorator = Callable[[Any], Any]
Options = dict[str, Any]
PATH = click.Path(path_type=Path, readable=False)  # the readers say what is wrong with a path


def _remember(context: click.Context, parameter: click.Parameter, value: object) -> None:
    if value is not None:
        context.meta[f"audens.{parameter.name}"] = value


def remembered(name: str) -> Any:
    """The value of `--db`, `--threads` or `--scheduler`, before or after the command's name."""
    return click.get_current_context().meta.get(f"audens.{name}")


def chosen_workers() -> Workers:
    """The workers that `--threads` and `--scheduler` name."""
    from audens.pipeline.workers import Workers

    return Workers(remembered("threads"), remembered("scheduler"))


def _global_option(*names: str, **details: Any) -> Decorator:
    return click.option(*names, expose_value=False, callback=_remember, **details)


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, listed in this order."""

    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _checked_output(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    if path and not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {path.parent}")
    return None if str(path) == "-" else path


def out_option(name: str, text: str, required: bool = False) -> Decorator:
    """A file to write, checked before the work begins."""
    kind = click.Path(path_type=Path, dir_okay=False, writable=True, readable=False)
    return click.option(name, type=kind, callback=_checked_output, required=required, help=text)


def _column_names(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for pair in pairs:
        role, name = (part.strip() for part in pair.partition("=")[::2])
        if not name:
            raise click.BadParameter(f"write it like peptide=Sequence, not {pair!r}")
        if role.lower() in columns:
            raise click.BadParameter(f"{role} is named twice")
        columns[role.lower()] = name
    return columns


column_option = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=NAME",
    callback=_column_names,
    help="Which column of a table holds the peptide, scan, score, ...; repeat for each.",
)


class WritingCommand(click.Command):
    """Refuses an output file that is also an input or the database."""

    def invoke(self, ctx: click.Context) -> Any:
        outputs = [each.name for each in self.params if each.callback is _checked_output]
        others = [value for name, value in ctx.params.items() if name not in outputs]
        others += [remembered("db") or os.environ.get("AUDENS_DB")]
        named = [item for each in others for item in (each if isinstance(each, tuple) else [each])]
        for path in filter(None, (ctx.params[name] for name in outputs if name)):
            if path.is_file() and any(_is_same_file(path, each) for each in named):
                raise click.UsageError(f"{path} is also an input, and would be overwritten")
        return super().invoke(ctx)


def _is_same_file(path: Path, other: object) -> bool:
    try:
        return isinstance(other, str | Path) and path.samefile(other)
    except (OSError, ValueError):
        return False


db_option = _global_option(
    "--db",
    metavar="URL_OR_PATH",
    help="SQLite file or postgresql:// URL.  [default: $AUDENS_DB, else your data folder]",
)
threads_option = _global_option(
    "--threads", type=click.IntRange(1), metavar="N", help="Threads.  [default: all cores]"
)
job_options = together(
    db_option,
    threads_option,
    _global_option("--scheduler", metavar="ADDRESS", help="Compute on this Dask scheduler."),
)
sequencing_choice = click.option(
    "--sequencing", metavar="ID_OR_NAME", help="Which of the run's sequencings.  [default: newest]"
)
seed_option = click.option("--seed", default=0, show_default=True, type=click.IntRange(0))

chemistry_options = together(
    click.option("--enzyme", metavar="NAME", help=f"{', '.join(ENZYMES)}.  [default: trypsin]"),
    click.option(
        "--fixed",
        metavar="RULE",
        multiple=True,
        help="Fixed modification, or none; repeatable.  [default: Carbamidomethyl@C]",
    ),
    click.option(
        "--variable",
        metavar="RULE",
        multiple=True,
        help="Variable modification such as +79.966@STY or Acetyl@N-term, or none; repeatable."
        "  [default: Oxidation@M]",
    ),
)

instrument_options = together(
    click.option(
        "--instrument",
        type=click.Choice(["auto", "orbitrap", "tof", "iontrap"], case_sensitive=False),
        default="auto",
        show_default=True,
        help="What measured the fragments.",
    ),
    click.option(
        "--fragment-tolerance", metavar="TOL", help="Such as 0.02Da.  [default: detected]"
    ),
    click.option(
        "--precursor-tolerance", metavar="TOL", help="Such as 20ppm.  [default: detected]"
    ),
)

engine_options = together(
    click.option(
        "--engine",
        type=click.Choice(["learned", "audens", "core", "symdiff"], case_sensitive=False),
        help="The sequencer.  [default: learned]",
    ),
    instrument_options,
    click.option("--top", default=5, show_default=True, metavar="N", help="Calls a spectrum."),
    click.option("--model", type=PATH, metavar="FILE", help="A model from `audens train`."),
    click.option("--settings", type=PATH, metavar="FILE", help="The engine's options, as JSON."),
    click.option(
        "--option",
        metavar="NAME=VALUE",
        multiple=True,
        help="One engine option, such as mowers.window.factor=2; repeatable.",
    ),
)

min_quality_option = click.option(
    "--min-quality",
    metavar="MEASURE=N",
    multiple=True,
    help="Only spectra with at least this, such as complementary_pairs=3; repeatable.",
)

sequencing_options = together(
    click.option("--name", metavar="RUN", help="The run's name.  [default: the first file's]"),
    engine_options,
    min_quality_option,
    click.option(
        "--paired-with",
        metavar="FILE",
        help="For the offset mower: the same peptides with one ion series shifted.",
    ),
    out_option("--save-settings", "Write the engine's options to this file, for --settings."),
    click.option(
        "--max-error",
        type=click.FloatRange(0, 1),
        metavar="RATE",
        help="Write only the best calls, as many as keep the estimated error rate below this.",
    ),
)

genetic_code_option = click.option(
    "--genetic-code",
    default=SearchRequest.genetic_code,
    metavar="N",
    help="NCBI's table, by which nucleotides are translated.  [default: 1, the standard code]",
)

search_options = together(
    click.option("--fasta", required=True, metavar="DB", help="Proteins or nucleotides to search."),
    genetic_code_option,
    click.option(
        "--mode",
        type=click.Choice(["exact", "segment", "nongapped", "homology"], case_sensitive=False),
        default="homology",
        show_default=True,
        help="Which differences between tag and protein are allowed.",
    ),
    click.option(
        "--tolerance",
        metavar="TOL",
        help="When two blocks have equal mass.  [default: the run's, or 0.02Da]",
    ),
    click.option("--top-hits", default=5, show_default=True, metavar="N", help="Hits a query."),
    click.option("--no-rescore", is_flag=True, help="Do not check a run's hits against the peaks."),
    out_option("--proteins-out", "Write the protein groups to this file."),
    out_option("--variants-out", "Write a run's variants, site by site, to this file."),
    out_option("--modifications-out", "Write a run's recurring mass shifts to this file."),
)


def _rules(given: tuple[str, ...]) -> list[str] | None:
    return [rule for rule in given if rule.lower() != "none"] if given else None


def chemistry(options: Options) -> Chemistry:
    """The request that `chemistry_options` make."""
    return Chemistry(options["enzyme"], _rules(options["fixed"]), _rules(options["variable"]))


def min_quality(options: Options) -> dict[str, float]:
    """The thresholds of `min_quality_option`."""
    pairs = (text.partition("=") for text in options.get("min_quality", ()))
    try:
        return {name.strip().replace("-", "_"): float(value) for name, _, value in pairs}
    except ValueError:
        raise click.UsageError("write --min-quality like complementary_pairs=3") from None


def sequencing_request(options: Options) -> SequencingRequest:
    """The request that `engine_options` or `sequencing_options` make."""
    from audens.pipeline.engine_options import gather_options

    engine, own = gather_options(
        options["engine"], options["settings"], options["option"], options["model"]
    )
    return SequencingRequest(
        engine=engine,
        instrument=options["instrument"],
        fragment_tolerance=options["fragment_tolerance"],
        precursor_tolerance=options["precursor_tolerance"],
        top=options["top"],
        options=own,
        min_quality=min_quality(options),
        paired_with=options.get("paired_with"),
    )


def search_request(options: Options) -> SearchRequest:
    """The request that `search_options` make."""
    return SearchRequest(
        fasta=options["fasta"],
        genetic_code=options["genetic_code"],
        mode=options["mode"],
        tolerance=options["tolerance"],
        top=options["top_hits"],
        rescore=not options["no_rescore"],
        sequencing=options.get("sequencing"),
    )
