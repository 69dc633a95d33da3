"""What the decorators promise."""

import os
import subprocess
import sys
import weakref

import numpy as np
import pytest

from audens.compiling import inner_kernel, kernel, leaf_kernel


@leaf_kernel
def scaled(value, factor):
    return value * factor


@kernel
def corners(table, row):
    last = table[-1]
    table[row, -2] = scaled(table[row, 0], 2) + scaled(table[row, 0], 3)
    return last[-1], table[-1, 0], table[row, -1], table[row, row]


def test_a_written_out_negative_index_counts_from_the_end():
    table, plain = np.arange(1, 13).reshape(3, 4), np.arange(1, 13).reshape(3, 4)
    assert corners(table, 1) == corners.py_func(plain, 1) == (12, 9, 8, 6)
    assert table.tolist() == plain.tolist()
    assert len(scaled.dispatcher.signatures) <= 1  # not one for each constant


BREACH = """
import numpy as np
from audens.compiling import kernel

@kernel
def item(values, at):
    return values[at]

item(np.zeros(3), -1)
"""


def test_any_other_negative_index_is_found_by_the_bounds_check(tmp_path):
    (tmp_path / "breach.py").write_text(BREACH)
    variables = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, tmp_path / "breach.py"], env=variables, capture_output=True
    )
    assert b"IndexError: index out of bounds at breach.py:7" in done.stderr


@inner_kernel
def part_or_new(pair, is_new):
    first, second = pair
    rows = first[1:]
    if is_new:
        rows = np.zeros((2, 2))
    return rows[0], second


@kernel
def parts(pair, is_new):
    for _ in range(3):
        row, second = part_or_new(pair, is_new)
    return row, part_or_new((np.ones((2, 2)), second), False)[0], second


@pytest.mark.parametrize("is_new", [False, True])
def test_parts_of_arguments_outlive_them_and_nothing_leaks(is_new):
    pair = np.arange(6.0).reshape(3, 2), np.arange(2)
    first, second = map(weakref.ref, pair)
    row, made, returned = parts(pair, is_new)
    del pair
    assert (row.tolist(), made.tolist()) == ([0, 0] if is_new else [2, 3], [1, 1])
    assert (first() is None) == is_new
    assert second() is returned
    del row, returned
    assert first() is second() is None


def test_a_search_is_stored_and_written_without_importing_numba():
    modules = "audens.cli.progress, audens.cli.output, audens.pipeline.searching"
    code = f"import sys, {modules}; print('numba' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "False\n", done.stderr
