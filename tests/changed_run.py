"""A small run, made by the real pipeline, whose sample differs from its database in known ways."""

from sqlalchemy import case, update

from audens.store.connection import Store
from audens.store.variant_models import VariantRow
from tests.browsing import store_run, write_inputs

SUBSTITUTED = "HPYFYAPELLYFAK"  # F108Y
PEPTIDES = [
    SUBSTITUTED,
    SUBSTITUTED,
    "HPYFYAPELLFFAK",  # the database's
    "VFDEFKPLVEPQNLIK",  # it lacks one of two E
    "KVPQVSTPTLWVEVSR",  # it has a W more
    "LVNEVT[Phospho]EFAK",
    "SLHT[Phospho]LFGDK",
    "[Acetyl]-DLGEENFK",
    "[Acetyl]-YLYEIAR",
    "LVNEVTEFAK",
    "YLYEIAR",
    "SLHTLFGDK",
]
PHOSPHORYLATED, ACETYLATED = [5, 6], [7, 8]

_shared = {}


def changed_run(new_database, tmp_path_factory):
    """One for each database engine; tests leave it as it is."""
    if new_database not in _shared:
        planned = [(peptide, peptide, 0.99, peptide) for peptide in PEPTIDES]
        inputs = write_inputs(tmp_path_factory.mktemp("changed"), planned)
        _shared[new_database] = _settled(store_run(Store(new_database()), inputs, name="Changed"))
    return _shared[new_database]


def _settled(run):
    """So few spectra make no variant sure. Here all are, but for the deletion."""
    q_value = case((VariantRow.found == "-", 0.3), else_=0.001)
    with run.store.write() as session:
        session.execute(update(VariantRow).values(q_value=q_value))
    return run
