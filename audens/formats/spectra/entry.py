"""A spectrum as its file states it, and the peak lines that the text formats share."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from audens.errors import AudensError
from audens.formats import values
from audens.formats.source import Source
from audens.formats.spectra.peak_lines import read_plain_peaks
from audens.spectra.centroiding import centroid, is_profile
from audens.spectra.spectrum import Spectrum

MAX_PEAKS = 2_000_000

_END_OF_NUMBERS = re.compile(r"\n(?![0-9\n])")
_NUMERIC_KEY = re.compile(r"\d[\w/]*=")  # a header that looks like a peak: 1/K0=0.93
_LONG_FILE_LINES = 200_000  # from here on a kernel is worth loading
_FEW_LINES = 8  # below this, NumPy's parser costs more to start than it saves


def check_peak_count(count: int) -> None:
    if count > MAX_PEAKS:
        raise AudensError(f"a spectrum may have at most {MAX_PEAKS:,} peaks")


@dataclass(slots=True)
class Entry:
    """What a reader fills in."""

    precursor_mz: float | None = None
    charges: tuple[int, ...] = ()
    scan: int | None = None
    title: str = ""
    retention_s: float | None = None
    label: str = ""  # the peptide, as written
    declared_profile: bool | None = None
    defect: str | None = None
    level: int = 2
    analyser: str = ""
    isolation_width_mz: float = 0.0  # 0 if unknown
    is_data_dependent: bool | None = None
    # An MGF's entries of other levels use up an index, as they do for the tools that read it.
    is_indexed: bool = False
    index: int = 0
    line: int = 0
    peak_count: int = 0
    _peaks: list[NDArray[np.float64]] = field(default_factory=list)

    def add_peaks(self, peaks: NDArray[np.float64]) -> None:
        """Add rows of m/z and intensity."""
        self.peak_count += len(peaks)
        check_peak_count(self.peak_count)
        self._peaks.append(peaks)

    def add_peak_lines(self, text: str, source: Source) -> None:
        """Add peaks from lines that begin at `source.line`. Only two columns count."""
        if source.line > _LONG_FILE_LINES and (peaks := read_plain_peaks(text)) is not None:
            return self.add_peaks(peaks)
        lines = text.split("\n")
        if len(lines) > _FEW_LINES:
            try:
                return self.add_peaks(np.loadtxt(lines, usecols=(0, 1), comments=None, ndmin=2))
            except ValueError:
                pass  # decimal commas, or a mistake whose line the slow way will name
        pairs = []
        for number, line in enumerate(lines, source.line):
            source.line = number
            if line.strip() and not _NUMERIC_KEY.match(line):
                pairs.append(peak(fields(line)))
        self.add_peaks(np.array(pairs).reshape(-1, 2))

    def spectrum(self, index: int | None = None) -> Spectrum:
        """The record that engines take: sorted, and centroided where it was not."""
        parts = self._peaks or [np.empty((0, 2))]
        mz, intensity = (parts[0] if len(parts) == 1 else np.concatenate(parts)).T
        if is_profile(mz, self.declared_profile):
            mz, intensity = centroid(mz, intensity)
        return Spectrum.from_peaks(
            mz,
            intensity,
            self.precursor_mz if self.precursor_mz and self.precursor_mz > 0 else math.nan,
            charges=self.charges,
            index=self.index if index is None else index,
            scan=self.scan if self.scan is not None else values.scan_in_title(self.title),
            title=self.title,
            retention_s=self.retention_s,
            defect=self.defect,
            analyser=self.analyser,
        )


def fields(line: str) -> list[str]:
    """The numbers of a line. A comma separates them only where it cannot be a decimal comma."""
    words = line.replace(";", " ").split()
    if len(words) == 1 and "." in line:
        return words[0].split(",")
    return [word.rstrip(",") for word in words]


def peak(words: list[str]) -> tuple[float, float]:
    """The m/z and intensity that a line's fields begin with."""
    if len(words) < 2:
        raise AudensError(f"expected m/z and intensity, not {values.shown(' '.join(words))}")
    mz, intensity = values.number(words[0], "an m/z"), values.number(words[1], "an intensity")
    return mz or 0.0, intensity or 0.0


def lines_and_peak_runs(source: Source) -> Iterator[str]:
    """Each stripped line that is not blank, but a run of lines that start with digits as one."""
    for block in source.blocks():
        start, line = 0, source.line
        while start < len(block):
            end = block.index("\n", start)
            if block[start].isdigit():
                run = _END_OF_NUMBERS.search(block, end)
                assert run
                end = run.start()
            text = block[start:end].strip()
            if text:
                source.line = line
                yield text
            start, line = end + 1, line + 1 + block.count("\n", start, end)
