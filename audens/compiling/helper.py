"""A process that fills the cache of kernels: `python -m audens.compiling.helper MODULE:FUNCTION`.

It calls the function, and prints its progress for `audens.compiling.side_by_side`.
"""

from __future__ import annotations

import gc
import pkgutil
import sys

from numba.core import event

from audens.compiling.tally import Tally


def main(warm_up: str) -> None:
    gc.set_threshold(100_000, 20, 100)  # the compiler makes millions of small objects
    tally = Tally(lambda state, name: print(state, name, flush=True))
    for kind in Tally.EVENTS:
        event.register(kind, tally)
    pkgutil.resolve_name(warm_up)()
    gc.freeze()  # spares the last collection


if __name__ == "__main__":
    main(*sys.argv[1:])
