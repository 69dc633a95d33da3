"""Spectrum files that are not text: those that are read, and what to do about the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from audens.errors import AudensError, FileError
from audens.formats.spectra import mzmlb, thermo
from audens.formats.spectra.entry import Entry


class Container(NamedTuple):
    """A binary format, known by how its files begin."""

    name: str
    signature: bytes
    reader: Callable[[Path], Iterator[Entry]]

    def read(self, path: Path) -> Iterator[Entry]:
        """Raises only `FileError`."""
        try:
            yield from self.reader(path)
        except AudensError as error:
            raise FileError(path, str(error)) from None


_CONTAINERS = (
    Container("Thermo RAW", thermo.SIGNATURE, thermo.read),
    Container("mzMLb", mzmlb.SIGNATURE, mzmlb.read),
)
# By a name that the folder holds.
_VENDOR_FOLDERS = {
    **dict.fromkeys(
        ("analysis.tdf", "analysis.tsf", "analysis.baf", "analysis.yep"), "a Bruker .d"
    ),
    "acqdata": "an Agilent .d",
    "_extern.inf": "a Waters .raw",
    "_func001.dat": "a Waters .raw",
}


def find_container(path: Path) -> Container | None:
    """The binary format of this file, if it has one. A vendor's folder is refused with advice."""
    refuse_vendor_folder(path)
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            start = file.read(16)
    except OSError:
        return None  # opening it as text names the fault
    return next((each for each in _CONTAINERS if start.startswith(each.signature)), None)


def refuse_vendor_folder(path: Path) -> None:
    """Raise for an instrument's folder of raw data, or for the file that marks one."""
    try:
        names = [each.name for each in path.iterdir()] if path.is_dir() else [path.name]
    except OSError:
        return
    vendor = next(filter(None, (_VENDOR_FOLDERS.get(name.lower()) for name in names)), None)
    if vendor or (path.is_dir() and path.suffix.lower() == ".d"):
        kind = f"{'is' if path.is_dir() else 'belongs to'} {vendor or 'a Bruker or Agilent .d'}"
        problem = f"{kind} folder, which is not read; convert it to mzML with msconvert"
        if peak_lists := sorted(name for name in names if name.lower().endswith(".mgf")):
            problem += f", or give the {peak_lists[0]} in it"
        raise FileError(path, problem)
