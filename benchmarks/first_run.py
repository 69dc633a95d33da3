"""The waits that a newcomer meets, against release 0.1.0 taken from git.

    python -m benchmarks.first_run [--rounds N] [--tags-only]

Both versions run in this environment, with their Python files byte-compiled as after an install.
"""

from __future__ import annotations

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import SHARED, Timing, print_table, scratch, timed

RELEASE = "8859d98"
CHECKOUT = Path(__file__).resolve().parents[1]
FASTA = SHARED / "proteins" / "human.fasta.gz"
_ALBUMIN = "LVNEVTEFAKTCVADESAENCDKSLHTLFGDKLCTVATLRETYGEMADCCAKQEPERNECFLQHK"
_TAG_LENGTH = 12


@dataclass(frozen=True)
class Version:
    """Source code, and a folder for its own kernels, indexes and database."""

    source: Path
    home: Path

    def audens(self, *arguments: object) -> Timing:
        os.environ["PYTHONPATH"] = str(self.source)
        os.environ["NUMBA_CACHE_DIR"] = str(self.home / "kernels")
        os.environ["AUDENS_CACHE"] = str(self.home / "cache")
        os.environ["AUDENS_DB"] = str(self.home / "audens.sqlite")
        return timed(sys.executable, "-m", "audens", *arguments, cwd=self.source)


def released_source(folder: Path) -> Path:
    archive = folder / "release.zip"
    subprocess.run(["git", "archive", "--output", archive, RELEASE], cwd=CHECKOUT, check=True)
    with zipfile.ZipFile(archive) as files:
        files.extractall(folder / "release")
    return folder / "release"


def typed_tags(versions: list[Version], rounds: int) -> list[list[Timing]]:
    """In turns, and each round a new tag, as a stored search is not repeated."""
    timings: list[list[Timing]] = [[] for _ in versions]
    for start in range(rounds + 1):
        tag = _ALBUMIN[start : start + _TAG_LENGTH]
        for version, taken in zip(versions, timings, strict=True):
            taken.append(version.audens("search", tag, "--fasta", FASTA))
    return [taken[1:] for taken in timings]  # the first builds the index


def compared(work: str, released: list[Timing], present: list[Timing]) -> list[object]:
    row: list[object] = [work]
    for measure in ("wall_s", "cpu_s"):
        before = statistics.median(getattr(each, measure) for each in released)
        now = statistics.median(getattr(each, measure) for each in present)
        row += [f"{before:.2f}", f"{now:.2f}", f"{now / before:.2f}"]
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=9, choices=range(1, 50), metavar="N")
    parser.add_argument("--tags-only", action="store_true", help="skip the demo's five minutes")
    options, rows = parser.parse_args(), []
    with scratch() as folder:
        versions = [
            Version(released_source(folder), folder / "released"),
            Version(CHECKOUT, folder / "present"),
        ]
        for version in versions:
            for package in ("audens", "webui"):
                compileall.compile_dir(version.source / package, quiet=1)
        if not options.tags_only:
            demos = [[version.audens("demo", "--no-serve")] for version in versions]
            rows.append(compared("`audens demo --no-serve`, nothing compiled", *demos))
        rows.append(compared("one typed tag, index cached", *typed_tags(versions, options.rounds)))
    print_table(("work", "0.1.0 (s)", "now", "ratio", "0.1.0 (CPU s)", "now", "ratio"), rows)


if __name__ == "__main__":
    main()
