"""Comparing the names of files as different tools and systems write them."""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import takewhile
from urllib.parse import unquote

_EXTENSIONS = re.compile(
    r"(?:\.(?:gz|zst|mgf|mzmlb?|mzxml|mzdata|ms2|raw|wiff|d|dta|pkl|msp|txt))+$"
)


def _path_parts(file: str) -> list[str]:
    return re.split(r"[/\\]", unquote(file).rstrip("/\\"))


def base_name(file: str) -> str:
    """The last part of a path or URL."""
    return _path_parts(file)[-1]


def shared_folders(ours: str, theirs: str) -> int:
    """How many folders, from the innermost outwards, two paths have in common."""
    folders = (_path_parts(file.lower())[-2::-1] for file in (ours, theirs))
    return len(list(takewhile(lambda pair: pair[0] == pair[1], zip(*folders, strict=False))))


@lru_cache(maxsize=4096)
def stem(file: str) -> str:
    """The name in lower case, without its folders and the endings of spectrum files."""
    return _EXTENSIONS.sub("", base_name(file).lower())
