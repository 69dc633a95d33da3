"""What the benchmarks share: the reference data, timed commands and the judges' scorers."""

from __future__ import annotations

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

SHARED = Path(os.environ.get("AUDENS_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@dataclass(frozen=True)
class Timing:
    """What one whole process cost, and what it printed."""

    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str


@contextmanager
def scratch() -> Iterator[Path]:
    """A temporary folder that also holds the database and the index cache."""
    if not SHARED.is_dir():
        raise SystemExit(f"the reference data is not in {SHARED}; set AUDENS_SHARED")
    with tempfile.TemporaryDirectory() as name:
        os.environ["AUDENS_DB"] = str(Path(name) / "audens.sqlite")
        os.environ["AUDENS_CACHE"] = str(Path(name) / "cache")
        yield Path(name)


def timed(*command: object, cwd: Path | None = None) -> Timing:
    """Run a command to its end. Needs a Unix, for the child's own resource use."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors, cwd=cwd)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise SystemExit(f"{command} failed:\n{errors.read()}")
        peak_mb = usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)
        return Timing(wall_s, usage.ru_utime + usage.ru_stime, peak_mb, output.read())


def audens(*arguments: object) -> Timing:
    """Run the command line in a process of its own."""
    return timed(sys.executable, "-m", "audens", *arguments)


def judge(tool: str, truth: Path, table: Path) -> dict[str, float]:
    """The figures of `score_calls` or `score_hits`."""
    return json.loads(timed(sys.executable, SHARED / "tools" / f"{tool}.py", truth, table).output)


def read_table(path: Path) -> list[dict[str, str]]:
    """The rows of a TSV file."""
    with path.open(newline="") as table:
        return list(csv.DictReader(table, delimiter="\t"))


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print Markdown, ready for the manual."""
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |")
    print(flush=True)
