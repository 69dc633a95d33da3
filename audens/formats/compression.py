"""Zstandard, which is part of Python from 3.14 on."""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType


def zstd_module() -> ModuleType:
    """`compression.zstd`, or its backport."""
    return import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
