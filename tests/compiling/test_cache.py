"""Compiled code is reused, and never stale. Each run is a process of its own."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT

CALLER = """
from audens.compiling import kernel
from callee import Pair, helper

@kernel
def outer(pair):
    return helper(pair.first)

print(outer(Pair(first=1, second=5)), len(outer.dispatcher.stats.cache_hits))
"""
CALLEE = """
from typing import NamedTuple
from audens.compiling import {decorator}
import constants

class Pair(NamedTuple):
    {fields[0]}: int
    {fields[1]}: int

@{decorator}
def helper(value):
    return value {operator} constants.STEP
"""


def run(folder, step=10, operator="+", decorator="kernel", fields=("first", "second"), **variables):
    callee = CALLEE.format(decorator=decorator, operator=operator, fields=fields)
    (folder / "callee.py").write_text(callee)
    (folder / "caller.py").write_text(CALLER)
    (folder / "constants.py").write_text(f"STEP = {step}")
    variables = {"NUMBA_CACHE_DIR": str(folder / "compiled"), "PYTHONPATH": str(ROOT), **variables}
    command = [sys.executable, "-B", folder / "caller.py"]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), done.stderr


@pytest.mark.parametrize("decorator", ["kernel", "leaf_kernel"])
def test_an_edit_to_another_file_compiles_its_callers_again(tmp_path, decorator):
    assert run(tmp_path, decorator=decorator)[0] == ["11", "0"]
    assert run(tmp_path, decorator=decorator)[0] == ["11", "1"]
    assert run(tmp_path, decorator=decorator, operator="-")[0] == ["-9", "0"]
    assert run(tmp_path, decorator=decorator, step=20)[0] == ["21", "0"]


def test_reordered_fields_of_an_argument_compile_again(tmp_path):
    run(tmp_path)
    assert run(tmp_path, fields=("second", "first"))[0] == ["11", "0"]


def test_a_cut_off_file_is_compiled_again(tmp_path):
    run(tmp_path)
    for path in tmp_path.rglob("*.kernel"):
        path.write_bytes(path.read_bytes()[:100])
    assert run(tmp_path)[0] == ["11", "0"]


def test_without_a_writable_folder_a_temporary_one_is_used_and_named(tmp_path):
    (tmp_path / "file").touch()
    nowhere = str(tmp_path / "file" / "folder")
    printed, warned = run(tmp_path, NUMBA_CACHE_DIR=nowhere, AUDENS_CACHE=nowhere)
    assert printed == ["11", "0"]
    assert warned.count("no cache folder can be written to") == 1
