"""What PepNovo+ prints."""

from __future__ import annotations

import re
from collections.abc import Iterator

from audens.chemistry import notation
from audens.chemistry.masses import PROTON, WATER
from audens.errors import AudensError
from audens.formats import values
from audens.formats.results.reported import Heading, Reported, observed_mz
from audens.formats.source import Source
from audens.formats.tables import Row, column_key
from audens.spectra.matches import SpectrumReference

_SMALLEST_GAP_DA = 20.0  # anything less is a mass error


def read(source: Source, heading: Heading) -> Iterator[Reported]:
    """Each candidate. The unsequenced ends of a partial one become mass gaps."""
    heading.kind, heading.score_name = "calls", "RnkScr"
    block: re.Match[str] | None = None
    positions: dict[str, int] = {}
    for line in map(str.strip, source.lines()):
        if line.startswith(">>"):
            block = re.fullmatch(
                r">> (-?\d+) (-?\d+) ?(.*?)(?: ?\(SQS [^)]*\))?(?: ?#Prob.*)?", line
            )
            if not block:
                raise AudensError("expected >>, a file number, a scan and a title")
        elif line.startswith("PTMs considered") and (fixed := re.search(r"\bC(\+\d+)", line)):
            heading.declare_fixed(notation.by_text(fixed[1], "C"), "C")
        elif line.startswith("#Index"):
            positions = {column_key(name): at for at, name in enumerate(line.split())}
        elif block and line[:1].isdigit():
            cells = line.split()
            if not positions:
                raise AudensError("a candidate comes before the line that begins with #Index")
            if len(cells) < len(positions):
                raise AudensError(
                    f"{len(cells)} cells under {len(positions)} columns; is it cut off?"
                )
            yield _reported(Row(cells, positions), block)


def _reported(row: Row, block: re.Match[str]) -> Reported:
    mh_da, charge = row.number("[M+H]"), values.charge(row.text("Charge"))
    reference = SpectrumReference(
        f"file {block[1]}" if block[1] != "0" else None,
        values.scans(block[2]),  # or the spectrum's position, where the input has no scans
        title=block[3] or None,
        precursor_mz=observed_mz(mh_da and mh_da - PROTON, charge),
        charge=charge,
        precursor_is_estimate=True,
    )
    # The C-Gap is the mass of a y ion.
    gaps_da = row.number("N-Gap") or 0, (row.number("C-Gap") or 0) - WATER - PROTON
    before, after = (f"X[+{gap:.4f}]" if gap > _SMALLEST_GAP_DA else "" for gap in gaps_da)
    sequence = row.text("Sequence").replace("^", "").replace("$", "-")
    return Reported(
        reference,
        notation.parse(before + sequence + after),
        rank=(row.integer("Index") or 0) + 1,
        score=row.number("RnkScr|PnvScr"),
    )
