"""The figures of a filtered list of spectra, in one go."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from audens.errors import AudensError
from audens.store.browse.filtering import SpectrumTable
from audens.store.browse.selection import Selection, select_analyses
from audens.store.connection import Store
from webui.parameters import Values, is_list_argument
from webui.plots.spectrum.figure import spectrum_plot
from webui.plots.spectrum.view import View
from webui.uploads import download_name
from webui.workbench import Workbench

_OF_A_FIGURE = ("zoom", "width", "tolerance", "mirror")
_WITHOUT_EFFECT = ("page",)  # of a pasted URL


@dataclass(frozen=True)
class FigureList:
    """Spectra that have peaks, in the order of their list, and how to draw them."""

    store: Store
    selection: Selection
    positions: list[int]
    values: Values

    @classmethod
    def of(cls, store: Store, run_id: int, arguments: Mapping[str, str]) -> FigureList:
        """From the arguments of the list's URL and of a figure's. A bad one is refused here."""
        for name in arguments:
            if not (is_list_argument(name) or name in (*_OF_A_FIGURE, *_WITHOUT_EFFECT)):
                raise AudensError(f"`{name}` neither filters spectra nor changes their figures")
        values = Values(arguments)
        View.of(values)
        table = SpectrumTable(store, select_analyses(store, run_id, values.analyses()))
        mask = table.matching(values.filters()) & (table.column("peak_count") > 0)
        positions = table.ordered(mask, values.text("sort") or "position").part()
        if not positions:
            raise AudensError("no spectrum with peaks passes these filters")
        Workbench(store, table.selection, positions[0]).choices(values)
        return cls(store, table.selection, positions, values)

    def files(self, extension: str) -> Iterator[tuple[str, bytes]]:
        """Each figure's name and content. Names begin with the place in the list."""
        view, digits = View.of(self.values), len(str(len(self.positions)))
        for place, position in enumerate(self.positions, start=1):
            bench = Workbench(self.store, self.selection, position)
            plot = spectrum_plot(bench.figure(bench.choices(self.values)), view)
            name = download_name(bench.caption, extension=extension)
            yield f"{place:0{digits}d}-{name}", plot.image(extension)


class _Pipe(io.RawIOBase):
    """Cannot seek, so `ZipFile` writes each file once and never returns to it."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self._pieces.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)


def zipped(files: Iterable[tuple[str, bytes]]) -> Iterator[bytes]:
    """A ZIP archive, piece by piece."""
    pipe = _Pipe()
    with zipfile.ZipFile(pipe, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files:
            archive.writestr(name, content)
            yield pipe.drain()
    yield pipe.drain()
