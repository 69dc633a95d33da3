"""The disk under a SQLite file: network shares, and room to delete when it is full."""

from __future__ import annotations

import math
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

_MOUNTS = Path("/proc/mounts")
_NETWORK_KINDS = re.compile(
    r"nfs4?|cifs|smb3|smbfs|afs|9p|ceph|lustre|gpfs|beegfs|panfs|pvfs2|wekafs|glusterfs|davfs"
    r"|fuse\.(sshfs|glusterfs|ceph-fuse|rclone|s3fs|gcsfuse|juicefs|gvfsd-fuse)"
)

_LOW_BYTES = 2**30
_FULL_BYTES = 2**20
_RESERVE_BYTES = 64 * 2**20  # more than the log holds, which must move into the file
_TO_OPEN_BYTES = 2**16  # for the log's index


def network_share(path: Path) -> str | None:
    """The kind of network file system that holds this resolved path, on Linux and Windows."""
    if path.drive.startswith("\\\\"):
        return "SMB"
    try:
        mounts = [line.split() for line in os.fsdecode(_MOUNTS.read_bytes()).splitlines()]
    except OSError:
        return None
    # A later mount hides an earlier one at the same folder.
    kinds = {Path(_unescaped(fields[1])): fields[2] for fields in mounts if len(fields) > 2}
    kind = next((kinds[folder] for folder in path.parents if folder in kinds), "")
    return kind if _NETWORK_KINDS.fullmatch(kind) else None


def _unescaped(folder: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda escape: chr(int(escape[1], 8)), folder)


def _free_bytes(path: Path) -> float:
    try:
        return shutil.disk_usage(path.parent).free
    except OSError:
        return math.inf


def is_full(path: Path) -> bool:
    """Whether next to no room is left beside this file."""
    return _free_bytes(path) < _FULL_BYTES


def is_tight(path: Path) -> bool:
    """Whether the reserve may be smaller than a log of the usual size."""
    return _free_bytes(path) < _RESERVE_BYTES


def _reserve(path: Path) -> Path:
    return Path(f"{path}-reserve")


def keep_reserve(path: Path) -> None:
    """Once the disk runs low, set room aside in a file: SQLite needs some even to delete."""
    with suppress(OSError):
        free = _free_bytes(path)
        if _FULL_BYTES <= free < _LOW_BYTES:
            with _reserve(path).open("xb") as reserve:
                reserve.write(
                    os.urandom(min(_RESERVE_BYTES, int(free / 3)))
                )  # zeros may take no room


def make_room_to_open(path: Path) -> None:
    """Give up a little of the reserve if the disk cannot even hold the log's index."""
    with suppress(OSError):
        if _free_bytes(path) < _TO_OPEN_BYTES:
            os.truncate(_reserve(path), max(_reserve(path).stat().st_size - _TO_OPEN_BYTES, 0))


def release_reserve(path: Path) -> None:
    """Give up the reserve, for a deletion."""
    with suppress(OSError):
        _reserve(path).unlink()
