"""What the decorators promise."""

import subprocess
import sys

import numpy as np

from audens.compiling import kernel, leaf_kernel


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


def test_a_search_is_stored_and_written_without_importing_numba():
    modules = "audens.cli.progress, audens.cli.output, audens.pipeline.searching"
    code = f"import sys, {modules}; print('numba' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "False\n", done.stderr
