"""Rebuild every shipped number, in order: `python -m audens.training FOLDER`."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import click

from audens.errors import AudensError
from audens.training.reference_data import ReferenceData


def _networks(data: ReferenceData) -> None:
    from audens.scoring.model import SHIPPED_MODEL
    from audens.training.sequencer.shipped import rebuild_shipped_model

    rebuild_shipped_model(data.folder / "spectra", SHIPPED_MODEL)


def _replicates(data: ReferenceData) -> None:
    from audens.training.replicates import fit_replicates

    fit_replicates(data)


def _search(data: ReferenceData) -> None:
    from audens.training.search_model import fit_search_model

    fit_search_model(data)


def _verification(data: ReferenceData) -> None:
    from audens.training.verification.fitting import fit_verification

    fit_verification(data)


def _cross_check(data: ReferenceData) -> None:
    from audens.training.cross_check import fit_cross_check

    fit_cross_check(data)


def _mowers(data: ReferenceData) -> None:
    from audens.training.presets import fit_presets

    fit_presets(data)


# Each of the first five is fitted on the results of those before it.
STEPS: dict[str, Callable[[ReferenceData], None]] = {
    "networks": _networks,
    "replicates": _replicates,
    "search": _search,
    "verification": _verification,
    "cross-check": _cross_check,
    "mowers": _mowers,
}


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--step", "steps", type=click.Choice(list(STEPS)), multiple=True, help="Only these.")
def main(folder: Path, steps: tuple[str, ...]) -> None:
    """Fit the numbers that Audens ships on the data in FOLDER, and write them into the package."""
    with tempfile.TemporaryDirectory() as scratch:
        data = ReferenceData(folder, Path(scratch))
        for name, step in STEPS.items():
            if name in steps or not steps:
                started_s = time.process_time()
                try:
                    step(data)
                except AudensError as error:
                    raise click.ClickException(str(error)) from None
                click.echo(f"{name}: done in {time.process_time() - started_s:.0f} CPU seconds")


if __name__ == "__main__":
    main()
