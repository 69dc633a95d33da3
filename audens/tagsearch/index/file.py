"""The index file: named arrays, then a JSON directory of them, then a trailer.

The trailer is written last and says where the directory is, so a file that was cut off has none.
"""

from __future__ import annotations

import json
import mmap
import os
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

_MAGIC = b"audens-index-002"  # changed with the layout, and with how a FASTA is read
_TRAILER = struct.Struct(f"<Q{len(_MAGIC)}s")
_ALIGNMENT = 64


class StaleIndexError(Exception):
    """The file is missing, cut off, or in another format."""


class IndexWriter:
    """Writes arrays one after another, each in as many pieces as memory demands."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._directory: dict[str, tuple[str, int, int]] = {}

    def write(self, name: str, dtype: str, pieces: Iterable[NDArray[Any]]) -> None:
        """Add the array that these pieces make up."""
        self._file.write(bytes(-self._file.tell() % _ALIGNMENT))
        offset, count = self._file.tell(), 0
        for piece in pieces:
            self._file.write(piece.astype(dtype, copy=False).data)
            count += len(piece)
        self._directory[name] = (dtype, count, offset)

    def finish(self) -> None:
        """Add the directory and the trailer, and wait until all is on the disk."""
        offset = self._file.tell()
        self._file.write(json.dumps(self._directory).encode() + _TRAILER.pack(offset, _MAGIC))
        self._file.flush()
        os.fsync(self._file.fileno())


def map_arrays(path: Path) -> dict[str, NDArray[Any]]:
    """The file's arrays, read-only and memory-mapped."""
    try:
        with path.open("rb") as file:
            end = file.seek(max(0, path.stat().st_size - _TRAILER.size))
            offset, magic = _TRAILER.unpack(file.read())
            if magic != _MAGIC or offset > end:
                raise StaleIndexError(path)
            file.seek(offset)
            directory = json.loads(file.read(end - offset))
            memory = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        return {name: np.frombuffer(memory, *entry) for name, entry in directory.items()}
    except (FileNotFoundError, struct.error, ValueError) as error:
        raise StaleIndexError(path) from error
