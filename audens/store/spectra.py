"""A run's spectra and peaks."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Mapped, Session

from audens.spectra.instrument import Group
from audens.spectra.spectrum import Spectrum
from audens.store.connection import Store, insert_rows
from audens.store.models import PeakList, RunFile, SpectrumRow
from audens.store.packed_spectra import Packed, unpacked
from audens.store.texts import storable

Positions = range | Collection[int]
WITHOUT_PEAKS = "imported without its peaks"  # the `skip_reason` in a run made of results alone
_LARGEST_SCAN = 2**63 - 1
_HEADER = (
    *(SpectrumRow.precursor_mz, SpectrumRow.charges, SpectrumRow.file_index, SpectrumRow.scan),
    *(SpectrumRow.title, SpectrumRow.retention_s, SpectrumRow.skip_reason),
    *(SpectrumRow.analyser, SpectrumRow.file_number),
)


def among(column: Mapped[int], positions: Positions) -> ColumnElement[bool]:
    """The condition that `column` is one of `positions`."""
    if isinstance(positions, range) and positions.step == 1:
        return column.between(positions.start, positions.stop - 1)
    return column.in_(positions)


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def save_spectra(
    session: Session,
    run_id: int,
    start: int,
    spectra: Sequence[tuple[int, Spectrum]],
    qualities: Sequence[Sequence[float]],
) -> None:
    """Save (file number, spectrum) pairs at the positions from `start` on."""
    headers, peaks = [], []
    for position, ((file, each), quality) in enumerate(zip(spectra, qualities, strict=True), start):
        scan = each.scan if each.scan is not None and abs(each.scan) <= _LARGEST_SCAN else None
        reason = each.skip_reason and storable(each.skip_reason)
        headers.append(
            (
                *(run_id, position, file, each.index, scan, storable(each.title)),
                *(_finite(each.precursor_mz), ",".join(map(str, each.charges))),
                *(_finite(each.retention_s), reason, *quality, each.analyser),
            )
        )
        mz, intensity = each.mz.astype("<f8"), each.intensity.astype("<f4")
        peaks.append((run_id, position, mz.tobytes(), intensity.tobytes()))
    insert_rows(session, SpectrumRow, headers)
    insert_rows(session, PeakList, peaks)


def load_packed_spectra(store: Store, run_id: int, positions: Positions) -> dict[int, Packed]:
    """By position. A worker can unpack them itself."""
    same = (PeakList.run_id == SpectrumRow.run_id) & (PeakList.position == SpectrumRow.position)
    query = (
        select(SpectrumRow.position, PeakList.mz, PeakList.intensity, *_HEADER)
        .join(PeakList, same)
        .where(SpectrumRow.run_id == run_id, among(SpectrumRow.position, positions))
        .where(among(PeakList.position, positions))
        .order_by(SpectrumRow.position)
    )
    with store.read() as session:
        return {row[0]: row[1:] for row in session.connection().execute(query).all()}


def load_spectra(store: Store, run_id: int, positions: Positions) -> dict[int, Spectrum]:
    """Spectra with their peaks, by position."""
    packed = load_packed_spectra(store, run_id, positions)
    return {position: unpacked(each) for position, each in packed.items()}


def spectrum_headers(store: Store, run_id: int) -> Iterator[tuple[str, Spectrum]]:
    """Each spectrum without its peaks, with its file's name, in order of position."""
    same = (RunFile.run_id == SpectrumRow.run_id) & (RunFile.number == SpectrumRow.file_number)
    query = select(RunFile.name, *_HEADER).join(RunFile, same).where(SpectrumRow.run_id == run_id)
    with store.read() as session:
        rows = session.execute(
            query.order_by(SpectrumRow.position).execution_options(yield_per=5000)
        )
        for row in rows:
            yield row[0], unpacked((b"", b"", *row[1:]))


def load_spectrum_rows(store: Store, run_id: int, positions: Positions) -> dict[int, SpectrumRow]:
    """The stored headers and quality figures, by position."""
    wanted = among(SpectrumRow.position, positions)
    with store.read() as session:
        rows = session.scalars(select(SpectrumRow).filter_by(run_id=run_id).where(wanted))
        return {row.position: row for row in rows}


def positions_by_group(store: Store, run_id: int) -> dict[Group, list[int]]:
    """The positions of each file's spectra from each analyser."""
    query = select(SpectrumRow.file_number, SpectrumRow.analyser, SpectrumRow.position)
    query = query.filter_by(run_id=run_id).order_by(SpectrumRow.position)
    positions: dict[Group, list[int]] = {}
    with store.read() as session:
        for file_number, analyser, position in session.execute(query):
            positions.setdefault(Group(file_number, analyser), []).append(position)
    return positions


def count_skipped_spectra(store: Store, run_id: int) -> dict[str, int]:
    """How many spectra no engine can use, by reason."""
    reason = SpectrumRow.skip_reason
    query = select(reason, func.count()).where(SpectrumRow.run_id == run_id, reason.is_not(None))
    with store.read() as session:
        return {str(why): count for why, count in session.execute(query.group_by(reason))}
