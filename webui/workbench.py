"""One spectrum as a request asks for it: which peptides explain it, and after which trial."""

from __future__ import annotations

from dataclasses import dataclass

from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import parse_peptide
from audens.chemistry.tolerance import Tolerance
from audens.pipeline.run_loading import run_instrument
from audens.spectra.calls import Call, Sequenced
from audens.spectra.contrast import contrast
from audens.spectra.instrument import INSTRUMENTS, Instrument
from audens.spectra.similarity import similarity
from audens.store.browse.selection import Selection, select_analyses
from audens.store.browse.spectra import position_of_scan, spectrum_details
from audens.store.connection import Store
from webui.annotation import Annotation, annotate_with
from webui.parameters import Values
from webui.plots.spectrum.view import Figure, OtherSpectrum
from webui.presentation import spectrum_name
from webui.resequencing import Trial, resequence

_MAX_PEPTIDE_CHARACTERS = 2000
_TYPICAL_FRAGMENT_DA = 1000.0
# As `mirror`: the other side of the cross-check, whichever spectrum the arrow keys lead to.
_COMPARED = "compared"
_ANNOTATIONS = ("call", "hit", "identification")  # fields of a spectrum's line


def instrument_of(store: Store, selection: Selection) -> Instrument:
    """The run's, or a wide default while its spectra are still being stored."""
    if selection.reading and selection.reading.finished_at:
        return run_instrument(store, selection.run.id, selection.sequencing)
    return INSTRUMENTS["iontrap"]


@dataclass(frozen=True)
class Choices:
    """What `peptide`, `mirror`, `tolerance`, `against` and the resequencing parameters ask for."""

    peptide: Peptide | None = None
    mirror: Peptide | None = None
    tolerance: Tolerance | None = None
    trial: Trial | None = None
    other: Workbench | None = None  # the spectrum that hangs below; `mirror` then annotates it
    annotate: str | None = None


class Workbench:
    """A stored spectrum with its results."""

    def __init__(self, store: Store, selection: Selection, position: int) -> None:
        self.store, self.selection, self.position = store, selection, position
        self.details = spectrum_details(store, selection, position)
        self.instrument = instrument_of(store, selection).of(self.details.spectrum)
        self.spectrum = self.instrument.corrected(self.details.spectrum)

    def choices(self, values: Values) -> Choices:
        """Read a request, and resequence if it asks for that."""
        texts = [values.text(name, _MAX_PEPTIDE_CHARACTERS) for name in ("peptide", "mirror")]
        if texts[1] == _COMPARED:
            texts[1] = self.details.line["compared_with"]
        peptide, mirror = (parse_peptide(text) if text else None for text in texts)
        tolerance = Tolerance.parse(text) if (text := values.text("tolerance")) else None
        measured, sequencing = self.details.spectrum, self.selection.sequencing
        trial = resequence(measured, sequencing, self.instrument, values)
        annotate = values.choice("annotate", _ANNOTATIONS)
        return Choices(peptide, mirror, tolerance, trial, self._other(values), annotate)

    def _other(self, values: Values) -> Workbench | None:
        """From `against`, a position, or `against_scan`; in this run, or in `against_run`."""
        position, scan = values.integer("against"), values.integer("against_scan")
        run_id, selection = values.integer("against_run", 1), self.selection
        if run_id not in (None, selection.run.id):
            selection = select_analyses(self.store, run_id or 0, {})
        if scan is not None:
            position = position_of_scan(self.store, selection, scan)
        return None if position is None else Workbench(self.store, selection, position)

    @property
    def caption(self) -> str:
        return f"{self.selection.run.name}, {spectrum_name(self.details.line)}"

    def _answer(self, choices: Choices) -> Sequenced:
        return choices.trial.sequenced if choices.trial else self.details.sequenced

    def _calls(self, choices: Choices) -> list[Call]:
        others = [call for _, call in self.details.other_calls]
        return [*self._answer(choices).calls, *self.details.sequenced.calls, *others]

    def chosen_peptide(self, choices: Choices) -> Peptide | None:
        """The one asked for, or else the best call, identification or hit."""
        if choices.peptide:
            return choices.peptide
        if choices.annotate and not choices.trial and (text := self.details.line[choices.annotate]):
            return parse_peptide(text)
        if calls := self._calls(choices):
            return calls[0].peptide
        texts = [each.peptide for each in self.details.identifications if not each.is_decoy]
        texts += [hit.reconstructed for hit in self.details.hits]
        if texts:
            return parse_peptide(texts[0])
        return None if choices.other else choices.mirror

    def _annotation(self, peptide: Peptide, choices: Choices, tolerance: Tolerance) -> Annotation:
        call = next((each for each in self._calls(choices) if each.peptide == peptide), None)
        annotation = annotate_with(self.spectrum, peptide, tolerance, call)
        facts = [f"{annotation.peptide}/{annotation.charge}"]
        if self.spectrum.precursor_mz > 0:
            facts.append(f"precursor {_precursor_error(annotation)}")
        facts.append(f"{annotation.explained_intensity:.0%} of the intensity explained")
        annotation.caption = " · ".join(facts)
        return annotation

    def _as_other(self, above: Workbench, tolerance: Tolerance) -> OtherSpectrum:
        return OtherSpectrum(
            caption=self.caption,
            mz=self.spectrum.mz.round(6).tolist(),
            intensity=self.spectrum.intensity.tolist(),
            precursor_mz=self.spectrum.precursor_mz,
            similarity=similarity(above.spectrum, self.spectrum, tolerance),
        )

    def figure(self, choices: Choices) -> Figure:
        """All that `plots.spectrum.figure.spectrum_plot` draws."""
        tolerance = choices.tolerance or self.instrument.fragment_tolerance
        peptide, answer = self.chosen_peptide(choices), self._answer(choices)
        top = self._annotation(peptide, choices, tolerance) if peptide else None
        bottom = other = None
        if below := choices.other:
            its_choices = Choices(peptide=choices.mirror, annotate=choices.annotate)
            its_tolerance = choices.tolerance or below.instrument.fragment_tolerance
            if its_peptide := below.chosen_peptide(its_choices):
                bottom = below._annotation(its_peptide, its_choices, its_tolerance)
            wider = max(tolerance, its_tolerance, key=lambda each: each.da(_TYPICAL_FRAGMENT_DA))
            other = below._as_other(self, wider)
        elif peptide and top and choices.mirror:
            bottom = self._annotation(choices.mirror, choices, tolerance)
            apart = contrast(self.spectrum, peptide, choices.mirror, top.charge, tolerance)
            top.deciding_peaks = [match.peak for match in apart.first_peaks]
            bottom.deciding_peaks = [match.peak for match in apart.second_peaks]
        return Figure(
            caption=self.caption,
            mz=self.spectrum.mz.round(6).tolist(),
            intensity=self.spectrum.intensity.tolist(),
            precursor_mz=self.spectrum.precursor_mz,
            tolerance=tolerance,
            offset_ppm=self.instrument.fragment_offset_ppm,
            relevance=None if answer.relevance is None else answer.relevance.tolist(),
            assignments=answer.assignments,
            top=top,
            bottom=bottom,
            other=other,
        )


def _precursor_error(annotation: Annotation) -> str:
    if abs(annotation.precursor_error_ppm) > 1000:
        return f"off by {annotation.precursor_error_da:+.2f} Da"
    isotope = f" (isotope {annotation.isotope_error:+d})" if annotation.isotope_error else ""
    return f"{annotation.precursor_error_ppm:+.1f} ppm{isotope}"
