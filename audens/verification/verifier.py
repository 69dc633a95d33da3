"""One spectrum against its candidate stretches: propose peptides, and score them on the peaks."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import ISOTOPE_STEP, PROTON, mass_to_mz, neutral_mass
from audens.scoring.candidates import Candidates, leaves_basic_terminus
from audens.scoring.ions import LOSS_IONS, MAIN_IONS
from audens.scoring.model import load_model
from audens.scoring.peaks import Peaks, fragment_tolerance_da, prepare_peaks
from audens.scoring.ranking import score_candidates
from audens.spectra.calls import Call
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.search import chance_bits, database_of
from audens.tagsearch.settings import SearchSettings
from audens.verification.digest import Digest, build_digest, common_shifts, search_digest
from audens.verification.edits import EditTable
from audens.verification.features import FIT_COLUMNS, Examined
from audens.verification.found_proteins import FoundProteins, worth_indexing
from audens.verification.fragments import Fragments, fragment_table
from audens.verification.loci import ProteinPriors, weigh_loci
from audens.verification.masses import allowed_masses, tolerance_of_call
from audens.verification.profile import RunProfile
from audens.verification.proposals import UNPLACED, propose
from audens.verification.shortlist import shortlist
from audens.verification.spelling import ladders_of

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
        loci = np.concatenate([self.loci, more], dtype=self.loci.dtype)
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
        self._tables: dict[bool, tuple[EditTable, NDArray[Any]]] = {}
        self._found: FoundProteins | None = None
        self._digests: dict[bool, Digest] = {}

    def examine(self, observation: Observation) -> Examined:
        """The observation's proposals, with all that speaks for and against each."""
        call, loci, spectrum, instrument, was_sure, tries_digest, precursor_mz = observation
        call_da = call.peptide.mass_da
        if spectrum and instrument:
            peaks = prepare_peaks(spectrum, instrument)
            tolerance_da = fragment_tolerance_da(instrument)
            precursor_da = neutral_mass(spectrum.precursor_mz, call.charge)
            precursor_tolerance_da = instrument.precursor_tolerance.da(precursor_da)
            accuracy_da = instrument.precursor_tolerance.da(_TYPICAL_PEPTIDE_DA)
        else:
            peaks, precursor_da = None, call_da
            tolerance_da = min(max(self.settings.tolerance_da, _LEAST_TOLERANCE_DA), 0.5)
            accuracy_da = tolerance_da
            precursor_tolerance_da = tolerance_of_call(call, precursor_mz, tolerance_da)
        table, shifts = self._table(is_accurate=accuracy_da < _ACCURATE_DA)
        fragments = fragment_table(call, peaks, tolerance_da)
        masses = allowed_masses(
            precursor_da, precursor_tolerance_da, call_da, tolerance_da, self.profile
        )
        log_weights = self.priors.less_one if was_sure else self.priors.usual
        if tries_digest and self._can_digest:
            by_mass = self._search_digest(
                table, shifts, masses, fragments, log_weights, accuracy_da
            )
            loci = np.concatenate([loci, by_mass], dtype=loci.dtype)
        text = self.index.text
        loci = weigh_loci(self._database, loci, log_weights)
        proposals = propose(text, loci, masses, fragments, table.arrays, self._notable_bits)
        proposals = shortlist(text, loci, proposals, self._notable_bits)
        ladders = ladders_of(text, loci, proposals, table.arrays)
        examined = Examined(
            call=call,
            table=table,
            loci=loci,
            proposals=proposals,
            ladders=ladders,
            call_odds=fragments.call_odds,
            precursor_da=precursor_da,
            precursor_tolerance_da=precursor_tolerance_da,
            tolerance_da=tolerance_da,
        )
        if peaks and len(proposals):
            self._score(examined, peaks)
        return examined

    def found_proteins(self) -> FoundProteins | None:
        """None if the sample is too close to the database for mutated peptides to be worth it."""
        with self._lock:
            if self._found is None and self.profile.divergence >= _LEAST_DIVERGENCE:
                numbers = worth_indexing(self.index, self.priors)
                self._found = FoundProteins(self.index, numbers) if len(numbers) else None
            return self._found

    def _table(self, is_accurate: bool) -> tuple[EditTable, NDArray[Any]]:
        with self._lock:
            if is_accurate not in self._tables:
                table = EditTable(self.profile, self.settings, is_accurate)
                self._tables[is_accurate] = table, common_shifts(table)
            return self._tables[is_accurate]

    def _search_digest(
        self,
        table: EditTable,
        shifts: NDArray[Any],
        masses: NDArray[Any],
        fragments: Fragments,
        log_weights: NDArray[np.float64],
        accuracy_da: float,
    ) -> NDArray[Any]:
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
        return search_digest(
            index.text,
            index.starts,
            index.decoys,
            log_weights,
            self._digests[is_whole],
            table.arrays.letters,
            shifts,
            masses,
            fragments,
        )

    def _score(self, examined: Examined, peaks: Peaks) -> None:
        """The profile has the run's own isotope rates, so the network is shown no isotope error."""
        proposals, ladders, charge = examined.proposals, examined.ladders, examined.call.charge
        networks = self._networks
        shown_mz = np.where(
            proposals["isotope"] == UNPLACED,
            proposals["mass_da"] / charge + PROTON,
            mass_to_mz(examined.precursor_da, charge)
            - proposals["isotope"] * ISOTOPE_STEP / charge,
        )
        lengths = np.diff(ladders.starts)
        examined.peaks = peaks
        examined.network_scores = np.empty(len(proposals))
        examined.fit = np.empty((len(proposals), FIT_COLUMNS.stop - FIT_COLUMNS.start))
        examined.matched = np.empty((len(ladders.step_da), MAIN_IONS), np.int16)
        for precursor_mz in set(shown_mz.tolist()):
            members = shown_mz == precursor_mz
            rows, count = members.repeat(lengths), int(members.sum())
            candidates = Candidates(
                starts=np.concatenate(([0], lengths[members].cumsum())),
                step_da=ladders.step_da[rows],
                classes=ladders.classes[rows],
                charges=np.full(count, charge),
                priors=np.zeros(count),
            )
            shown = peaks._replace(precursor_mz=precursor_mz)
            scored = score_candidates(
                shown, candidates, networks.intensity, networks.ranking, self._is_tryptic
            )
            examined.network_scores[members] = scored.scores
            examined.fit[members] = scored.peptide_inputs[:, FIT_COLUMNS]
            intact = scored.matched[:, :MAIN_IONS]
            after_loss = scored.matched[:, LOSS_IONS : LOSS_IONS + MAIN_IONS]
            examined.matched[rows] = np.where(intact >= 0, intact, after_loss)
