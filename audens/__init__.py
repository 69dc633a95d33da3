"""De novo peptide sequencing and error-tolerant tag search.

The names in `__all__` are the public Python API (docs/python-api.md). Everything else is private.
"""

import warnings
from typing import TYPE_CHECKING, Any

from audens.version import __version__

if TYPE_CHECKING:
    from audens.api import *  # noqa: F403

# psims says this on import. It concerns writing mzMLb, which Audens does not do.
warnings.filterwarnings("ignore", "hdf5plugin is missing", UserWarning)

# ruff: noqa: F405
__all__ = [
    "Archive",
    "AudensError",
    "Call",
    "Chain",
    "Comparison",
    "Hit",
    "Peptide",
    "Place",
    "Protein",
    "Sequenced",
    "Spectrum",
    "__version__",
    "assemble",
    "compare",
    "open_store",
    "parse_peptide",
    "read_proteins",
    "read_results",
    "read_spectra",
    "search",
    "sequence",
]


def __getattr__(name: str) -> Any:
    """Load the API on first use, so that the command line starts without it."""
    if name not in __all__:
        raise AttributeError(f"module 'audens' has no attribute {name!r}")
    from audens import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
