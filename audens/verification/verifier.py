"""One spectrum against its candidate stretches: propose peptides, and score them on the peaks."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import neutral_mass
from audens.record_arrays import joined_records
from audens.scoring.candidates import leaves_basic_terminus
from audens.scoring.model import load_model
from audens.scoring.peaks import fragment_tolerance_da, prepare_peaks
from audens.spectra.calls import Call
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.search import chance_bits, database_of
from audens.tagsearch.settings import SearchSettings
from audens.verification.digest import NO_DIGEST, Digest, build_digest
from audens.verification.edits import EditTable
from audens.verification.features import Examined
from audens.verification.found_proteins import FoundProteins, worth_indexing
from audens.verification.fragments import Ions
from audens.verification.listing import Listed, fit_proposals, list_proposals, nothing_listed
from audens.verification.loci import ProteinPriors
from audens.verification.masses import allowed_masses, tolerance_of_call
from audens.verification.profile import RunProfile

# The whole database is digested if its residues times the width of the precursor's windows stay
# below this, which keeps a spectrum's candidates to about a thousand. Else only found proteins are.
_DIGEST_BUDGET_DA = 6e6
_MOST_RESIDUES_DIGESTED = 30_000_000
_TYPICAL_PEPTIDE_DA = 1500.0
_LEAST_TOLERANCE_DA = 0.005
_LEAST_DIVERGENCE = 0.005
_ACCURATE_DA = 0.06


class Observation(NamedTuple):
    """What is known of one spectrum. Without peaks, its call has to speak for them."""

    call: Call  # the best one; with peaks, that of the learned engine
    loci: NDArray[Any]  # its tags' hits, as `LOCUS` records
    spectrum: Spectrum | None = None  # mass-corrected
    instrument: Instrument | None = None
    was_sure: bool = False  # whether it counted towards the protein priors
    tries_digest: bool = False
    precursor_mz: float = 0.0  # as measured, or 0; read only where there are no peaks

    def with_loci(self, more: NDArray[Any]) -> Observation:
        """All of them, the best tag hit first."""
        loci = joined_records([self.loci, more])
        return self._replace(loci=loci[np.argsort(-loci["tag_score"], kind="stable")])


@dataclass(eq=False)
class Verifier:
    """Treats targets and decoys alike. Safe on threads."""

    index: ProteinIndex
    settings: SearchSettings
    profile: RunProfile
    priors: ProteinPriors
    model: str | None = None  # the path of a user's own

    def __post_init__(self) -> None:
        self._database = database_of(self.index)
        self._notable_bits = chance_bits(self.index)
        self._is_tryptic = leaves_basic_terminus(self.settings.enzyme)
        enzyme = self.settings.enzyme
        self._can_digest = self.settings.mode == "homology" and bool(enzyme.after or enzyme.before)
        self._networks = load_model(self.model)
        self._lock = threading.Lock()
        self._tables: dict[bool, EditTable] = {}
        self._found: FoundProteins | None = None
        self._digests: dict[bool, Digest] = {}

    def examine(self, observation: Observation, earlier: Examined | None = None) -> Examined:
        """The observation's proposals, with all that speaks for and against each.

        With an `earlier` result for the same call, the observation's loci are added to that.
        """
        call, loci, spectrum, instrument, was_sure, tries_digest, precursor_mz = observation
        call_da = call.peptide.mass_da
        if spectrum and instrument:
            peaks = earlier.peaks if earlier else prepare_peaks(spectrum, instrument)
            tolerance_da = fragment_tolerance_da(instrument)
            precursor_da = neutral_mass(spectrum.precursor_mz, call.charge)
            precursor_tolerance_da = instrument.precursor_tolerance.da(precursor_da)
            accuracy_da = instrument.precursor_tolerance.da(_TYPICAL_PEPTIDE_DA)
        else:
            peaks, precursor_da = None, call_da
            tolerance_da = min(max(self.settings.tolerance_da, _LEAST_TOLERANCE_DA), 0.5)
            accuracy_da = tolerance_da
            precursor_tolerance_da = tolerance_of_call(call, precursor_mz, tolerance_da)
        table = self._table(is_accurate=accuracy_da < _ACCURATE_DA)
        is_digested = tries_digest and self._can_digest and not earlier
        listed, ladders, call_odds = list_proposals(
            self._database,
            self.priors.less_one if was_sure else self.priors.usual,
            self._notable_bits,
            table.arrays,
            self._digest(table, accuracy_da) if is_digested else NO_DIGEST,
            Ions.of(call, peaks, tolerance_da),
            allowed_masses(
                precursor_da, precursor_tolerance_da, call_da, tolerance_da, self.profile
            ),
            Listed(earlier.loci, earlier.proposals) if earlier else nothing_listed(loci),
            loci,
        )
        fit = None
        if earlier and listed.proposals.tobytes() == earlier.proposals.tobytes():
            fit = earlier.fit
        elif peaks and len(listed.proposals):
            networks = self._networks.intensity, self._networks.ranking
            fit = fit_proposals(
                peaks, listed.proposals, ladders, call.charge, *networks, self._is_tryptic
            )
        return Examined(
            call=call,
            table=table,
            loci=listed.loci,
            proposals=listed.proposals,
            ladders=ladders,
            call_odds=call_odds,
            precursor_da=precursor_da,
            precursor_tolerance_da=precursor_tolerance_da,
            tolerance_da=tolerance_da,
            peaks=peaks,
            fit=fit,
        )

    def found_proteins(self) -> FoundProteins | None:
        """None if the sample is too close to the database for mutated peptides to be worth it."""
        with self._lock:
            if self._found is None and self.profile.divergence >= _LEAST_DIVERGENCE:
                numbers = worth_indexing(self.index, self.priors)
                self._found = FoundProteins(self.index, numbers) if len(numbers) else None
            return self._found

    def _table(self, is_accurate: bool) -> EditTable:
        with self._lock:
            if is_accurate not in self._tables:
                self._tables[is_accurate] = EditTable(self.profile, self.settings, is_accurate)
            return self._tables[is_accurate]

    def _digest(self, table: EditTable, accuracy_da: float) -> Digest:
        index = self.index
        width_da = 2 * min(accuracy_da, 0.5) * (6 if accuracy_da >= 0.5 else 3)
        is_whole = (
            index.residue_count <= _MOST_RESIDUES_DIGESTED
            and index.residue_count * width_da <= _DIGEST_BUDGET_DA
        )
        with self._lock:
            if is_whole not in self._digests:
                missed_cleavages = np.where(self.priors.found, 3, 1 if is_whole else -1)
                self._digests[is_whole] = build_digest(index, table, missed_cleavages)
            return self._digests[is_whole]
