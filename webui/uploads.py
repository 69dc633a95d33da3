"""Uploaded files. Names are kept, since results refer to spectra by file, but never trusted."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from flask import request

from audens.errors import AudensError
from audens.folders import data_folder
from audens.pipeline.upload_folders import new_folder

_MAX_NAME_BYTES = 160


def safe_name(name: str) -> str:
    """A file name that is harmless on any system, and in a header."""
    last_part = re.split(r"[/\\]", name)[-1]
    cleaned = re.sub(r"[^\w.+,()= -]", "_", last_part).encode()[-_MAX_NAME_BYTES:]
    name = cleaned.decode(errors="ignore").strip(". ") or "file"
    is_device = re.match(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name, re.IGNORECASE)
    return f"_{name}" if is_device else name


def download_name(*parts: object, extension: str) -> str:
    """A plain ASCII name made of a run's name and the like."""
    stem = re.sub(r"[^A-Za-z0-9_]+", "-", " ".join(map(str, parts))).strip("-")
    return f"{stem[-100:]}.{extension}"


def without_server_folders(message: str) -> str:
    """A message that names an uploaded file as its user knows it."""
    folder = re.escape(str(data_folder()))
    return re.sub(rf"{folder}[/\\](uploads|fasta)[/\\]\w+[/\\](\w+[/\\])?", "", message)


@contextmanager
def upload_folder() -> Iterator[Path]:
    """A new folder, removed if the request fails and else left to the job that reads it."""
    folder = new_folder()
    try:
        yield folder
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def save_uploads(folder: Path, field: str) -> list[Path]:
    """The files of one form field, in a subfolder of its name."""
    paths = []
    for upload in request.files.getlist(field):
        if upload.filename:
            path = folder / field / safe_name(upload.filename)
            if path.exists():
                raise AudensError(f"two of the files are named {path.name!r}")
            path.parent.mkdir(exist_ok=True)
            upload.save(path)
            if not path.stat().st_size:
                raise AudensError(f"{path.name} is empty")
            paths.append(path)
    return paths
