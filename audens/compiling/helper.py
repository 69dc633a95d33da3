"""A process that fills the cache of kernels, for `audens.compiling.side_by_side`.

It calls each `MODULE:FUNCTION` that it reads, prints its progress, and then an empty line.
"""

from __future__ import annotations

import gc
import pkgutil
import sys

from numba.core import event

from audens.compiling.tally import Tally


def main() -> None:
    gc.set_threshold(100_000, 20, 100)  # the compiler makes millions of small objects
    tally = Tally(lambda state, name: print(state, name, flush=True))
    for kind in Tally.EVENTS:
        event.register(kind, tally)
    for line in sys.stdin:
        pkgutil.resolve_name(line.strip())()
        print(flush=True)
    gc.freeze()  # spares the last collection


if __name__ == "__main__":
    main()
