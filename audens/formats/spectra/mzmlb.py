"""mzMLb: an HDF5 file that holds mzML's text, and its arrays as datasets of their own.

pyteomics reads the container. The text goes to our mzML reader, so both formats mean the same.
"""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path

from audens.errors import AudensError
from audens.formats.source import Source
from audens.formats.spectra import mzml
from audens.formats.spectra.entry import Entry

SIGNATURE = b"\x89HDF\r\n\x1a\n"


def read(path: Path) -> Iterator[Entry]:
    """The spectra of a file that begins with `SIGNATURE`."""
    try:
        import h5py
    except ImportError:
        raise AudensError(
            "is an HDF5 file such as mzMLb; install its reader with `pip install h5py`, "
            "or convert it to mzML with msconvert"
        ) from None
    from pyteomics.mzmlb import ExternalArrayRegistry, HDF5ByteBuffer

    try:
        with h5py.File(path, "r") as container:
            if not isinstance(container.get("mzML"), h5py.Dataset):
                raise AudensError("is an HDF5 file, but not mzMLb; convert it with msconvert")
            arrays = ExternalArrayRegistry(container)

            def dataset_bytes(name: str, offset: int, length: int) -> bytes:
                found = arrays.get(name, length, offset) if length else None
                return b"" if found is None else found.tobytes()

            text = Source(path, io.BufferedReader(HDF5ByteBuffer(container["mzML"])))
            yield from mzml.read(text, dataset_bytes)
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        if "plugin" in str(error) or "filter" in str(error):
            raise AudensError(
                "needs a compression filter that is not installed; run `pip install hdf5plugin`"
            ) from None
        raise AudensError(f"the mzMLb file is damaged or cut off ({error})") from None
