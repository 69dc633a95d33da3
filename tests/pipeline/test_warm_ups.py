"""The helpers' warm-ups compile what a job needs. A process of its own starts with no kernel."""

import json
import subprocess
import sys

LISTS_KERNELS = """
import json, sys
from audens.compiling.cache import KernelCache
from audens.pipeline import warm_ups
from audens.cli import cli

asked, load = [], KernelCache.load_overload
KernelCache.load_overload = lambda self, *of: asked.append(self._name) or load(self, *of)
for warm_up in (*warm_ups.SEQUENCING, *warm_ups.SEARCH, *warm_ups.VERIFICATION):
    warm_up()
warmed = list(asked)
cli(sys.argv[1:], standalone_mode=False)
print(json.dumps([warmed, asked[len(warmed):]]))
"""


def test_a_job_needs_no_warmed_kernel_for_other_argument_types(lab, tmp_path):
    job = ["run", lab.spectra, "--fasta", lab.fasta, "--threads", "1"]
    job += ["--db", tmp_path / "audens.sqlite", "--hits-out", tmp_path / "hits.tsv"]
    done = subprocess.run([sys.executable, "-c", LISTS_KERNELS, *job], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    warmed, later = json.loads(done.stdout)
    assert {"denovo", "tagsearch", "verification"} <= {name.split(".")[1] for name in warmed}
    assert not [
        name for name in later if name.split(".")[1] in ("denovo", "tagsearch", "verification")
    ]
