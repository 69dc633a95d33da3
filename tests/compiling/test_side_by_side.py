"""Helper processes fill the cache, and no kernel is compiled twice."""

import json
import os
import subprocess
import sys

from tests.support import ROOT

KERNELS = """
import os, time
from pathlib import Path
from numba.core import event
from audens.compiling import kernel, leaf_kernel

class Log(event.Listener):
    def on_start(self, event):
        name = event.data["dispatcher"].py_func.__name__
        with Path(__file__).with_name("compiled.log").open("a") as log:
            print(name, os.getpid(), file=log)
        if name == "shared":  # until the other helper has come to need it too
            while not Path(__file__).with_name("both").exists():
                time.sleep(0.05)
            time.sleep(1)
    def on_end(self, event):
        pass

event.register("numba:compile", Log())

@kernel
def first(x):
    return x

@leaf_kernel
def leaf(x):
    return x + 1

@kernel
def shared(x):
    return leaf(x) * 2

@kernel
def left(x):
    return shared(x) + 1

@kernel
def right(x):
    return shared(x) + 2

def warm_left():
    left(1)

def warm_right():
    Path(__file__).with_name("both").touch()
    right(1)

def warm_broken():
    raise RuntimeError
"""
JOB = """
import json, os, sys
from audens.compiling.side_by_side import SideBySide
import tiny

heard, warm_ups = [], [tiny.warm_left, tiny.warm_right, tiny.warm_broken]
kernels = SideBySide(int(sys.argv[1]), lambda: heard.append("once"), lambda *at: heard.append(at))
with kernels.listening():
    kernels.will_need(warm_ups)
    tiny.first(1)
    kernels.wait_for(warm_ups)
    print(json.dumps([tiny.left(1), tiny.right(1), os.getpid(), heard]))
"""


def run_job(folder, processes):
    (folder / "tiny.py").write_text(KERNELS)
    (folder / "job.py").write_text(JOB)
    (folder / "compiled.log").write_text("")
    variables = {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, folder / "job.py", str(processes)]
    done = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    *results, pid, heard = json.loads(done.stdout)
    assert results == [5, 6]
    compiled = [line.split() for line in (folder / "compiled.log").read_text().splitlines()]
    return [(name, int(by) == pid) for name, by in compiled], heard


def test_helpers_compile_each_kernel_once_and_only_while_one_is_missing(tmp_path):
    compiled, heard = run_job(tmp_path, processes=2)
    by_helpers = [(name, False) for name in ("leaf", "left", "right", "shared")]
    assert sorted(compiled) == [("first", True), *by_helpers]
    assert heard.count("once") == 1
    done, total = heard[-1]
    assert 1 <= done <= total == 5
    assert not list(tmp_path.rglob("*.lock"))
    assert run_job(tmp_path, processes=2) == ([], [])


def test_on_one_core_the_job_compiles_for_itself_and_still_reports(tmp_path):
    (tmp_path / "both").touch()
    compiled, heard = run_job(tmp_path, processes=1)
    assert all(is_own for _, is_own in compiled)
    assert [1, 4] in heard  # `first` is done, and `left` waits for `shared` and `leaf`
