"""A process that fills the cache of kernels, for `audens.compiling.side_by_side`.

It calls each `MODULE:FUNCTION` that it reads, prints its progress, and then an empty line.
"""

from __future__ import annotations

import gc
import pkgutil
import sys

from audens.compiling import tally


def main() -> None:
    gc.set_threshold(300_000, 1000)  # of the compiler's millions of objects, few die once old
    with tally.listening(lambda state, name: print(state, name, flush=True)):
        for line in sys.stdin:
            pkgutil.resolve_name(line.strip())()
            print(flush=True)
    gc.freeze()  # spares the last collection


if __name__ == "__main__":
    main()
