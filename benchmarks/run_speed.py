"""`audens run` beside other programs, whole process and results stored; on Linux.

    python -m benchmarks.run_speed [comet] [sage] [gil] [memory]

These need comet-ms, sagepy (in the Python that SAGE_PYTHON names, or in this one) and py-spy.
"""

from __future__ import annotations

import gzip
import os
import re
import shutil
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from benchmarks.common import SHARED, Timing, audens, print_table, scratch, timed

HIGH = sorted(SHARED.glob("spectra/train/high_*"))
JURKAT = SHARED / "spectra/more_train/high_jurkat.mgf.gz"
_THREADS = 2
_SAMPLES_PER_S = 50


def unpack(sources: Iterable[Path], target: Path) -> Path:
    """Join gzipped files into one plain one, which both programs read."""
    with target.open("wb") as joined:
        for source in sources:
            with gzip.open(source) as content:
                shutil.copyfileobj(content, joined)
    return target


def _arguments(folder: Path, spectra: Path) -> list[object]:
    """With a new database, or the stored run would be reused."""
    outputs = "--calls-out", folder / "calls.tsv", "--hits-out", folder / "hits.tsv"
    where = "--db", folder / f"{uuid.uuid4().hex}.sqlite", "--threads", _THREADS
    return ["run", spectra, "--fasta", folder / "human.fasta", *outputs, *where]


def _count(spectra: Path) -> int:
    with spectra.open("rb") as lines:
        return sum(line.startswith(b"BEGIN IONS") for line in lines)


def _compare(folder: Path, spectra: Path, name: str, peer: Timing) -> None:
    ours = audens(*_arguments(folder, spectra))
    count = f"{_count(spectra):,}"
    rows = [
        [program, count, f"{each.wall_s:.1f}", f"{each.cpu_s:.1f}", peer.wall_s / each.wall_s]
        for program, each in ((name, peer), ("`audens run`", ours))
    ]
    print_table(["program", "spectra", "wall s", "CPU s", "times as fast"], rows)


def comet(folder: Path) -> None:
    spectra = unpack(HIGH, folder / "high.mgf")
    peer = timed("comet-ms", f"-P{SHARED / 'tools/comet_orbitrap.params'}", spectra, cwd=folder)
    _compare(folder, spectra, "Comet", peer)


def sage(folder: Path) -> None:
    spectra = unpack([JURKAT], folder / "jurkat.mgf")
    baseline = os.environ.get("SAGE_PYTHON", sys.executable), SHARED / "tools/sage_baseline.py"
    files = spectra, folder / "human.fasta", folder / "sage.tsv"
    _compare(folder, spectra, "Sage", timed(*baseline, *files, "--threads", _THREADS))


def gil(folder: Path) -> None:
    """The CPU time is that of a second run, which leaves the profiler's own out."""
    spectra, samples = unpack(HIGH, folder / "high.mgf"), folder / "samples.txt"
    record = "record", "--gil", "--nonblocking", "--format", "raw", "--rate", _SAMPLES_PER_S
    job = sys.executable, "-m", "audens", *_arguments(folder, spectra)
    command = ["py-spy", *record, "--output", samples, "--", *job]
    subprocess.run(list(map(str, command)), capture_output=True)  # it may fail to reap the job
    # A stack that was read while it changed may hold any bytes.
    counts = re.findall(rb" (\d+)$", samples.read_bytes(), re.MULTILINE)
    held_s = sum(map(int, counts)) / _SAMPLES_PER_S
    cpu_s = audens(*_arguments(folder, spectra)).cpu_s
    print_table(["GIL held, s", "all CPU s", "share"], [[held_s, cpu_s, held_s / cpu_s]])


def _proportional_mb(process_id: int) -> float:
    """Of a process and its children; a page that several of them map counts once."""
    own = Path(f"/proc/{process_id}")
    with suppress(OSError, StopIteration):
        lines = (own / "smaps_rollup").read_text().splitlines()
        own_mb = next(int(line.split()[1]) for line in lines if line.startswith("Pss:")) / 1024
        children = " ".join(path.read_text() for path in own.glob("task/*/children")).split()
        return own_mb + sum(_proportional_mb(int(child)) for child in children)
    return 0.0


def memory(folder: Path) -> None:
    spectra, peak_mb = unpack(HIGH * 10, folder / "tenfold.mgf"), 0.0
    command = [sys.executable, "-m", "audens", *map(str, _arguments(folder, spectra))]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as job:
        while job.poll() is None:
            peak_mb = max(peak_mb, _proportional_mb(job.pid))
            time.sleep(0.25)
    if job.returncode:
        raise SystemExit(f"{command} failed")
    print_table(["spectra", "peak MB, all processes"], [[f"{_count(spectra):,}", round(peak_mb)]])


PARTS: tuple[Callable[[Path], None], ...] = (comet, sage, gil, memory)

if __name__ == "__main__":
    with scratch() as scratch_folder:
        unpack([SHARED / "proteins/human.fasta.gz"], scratch_folder / "human.fasta")
        # Compiles the kernels and builds the index, as only a first run has to.
        audens(*_arguments(scratch_folder, HIGH[-1]))
        for part in PARTS:
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(scratch_folder)
