"""The command line: parse a request, call one function below, present the result.

Commands import what they need when they run, so that `audens --help` stays quick.
"""

from __future__ import annotations

import gc
import os
import sys
from typing import Any

import click

from audens.cli import analyse, assembling, database, publishing, results, server, study
from audens.cli.options import db_option, threads_option
from audens.errors import AudensError
from audens.version import __version__

_INTERRUPTED = 130


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except AudensError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise  # as in `audens ... | head`; Click ends quietly
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise click.ClickException(f"{place}{error.strerror or error}") from None
        except KeyboardInterrupt:
            click.echo("\nInterrupted. What was saved is kept; the same command resumes.", err=True)
            ctx.exit(_INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="audens")
@db_option
@threads_option
def cli() -> None:
    """Sequence MS/MS spectra de novo, find the calls in protein databases, and browse it all.

    New here? Try `audens demo`.
    """


for _module in (analyse, assembling, results, publishing, study, server, database):
    for _command in _module.COMMANDS:
        cli.add_command(_command)


def main() -> None:
    """The `audens` program."""
    # Idle BLAS threads spin, and batches fill the cores anyway. This must precede NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and batches make many small objects and almost no cycles, so collect them less often.
    gc.set_threshold(500_000, 20, 100)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")  # tables are UTF-8 whatever the code page
    try:
        cli(prog_name="audens")
    finally:
        gc.freeze()  # or the interpreter spends up to a second on a last collection
