"""Which reference spectra the shipped model is trained on."""

from __future__ import annotations

from pathlib import Path

from audens.formats.readers import read_labelled
from audens.training.sequencer.models import Progress, TrainingReport, rebuild_model

# Whole sources that show how the model does on other labs' spectra and on unseen labels.
LEFT_OUT = (
    "high_massivekb_mmdenovo",
    "high_proteometools_msp",
    "ptm_acetyl_cofradic_low",
    "ptm_heavy_sprg",
    "ptm_histone_low",
)


def training_files(spectra: Path, *folders: str) -> list[Path]:
    """The files of these folders of the reference spectra, but those that are left out."""
    files = [path for folder in folders for path in sorted((spectra / folder).glob("*.mgf*"))]
    return [path for path in files if path.name.partition(".")[0] not in LEFT_OUT]


def rebuild_shipped_model(
    spectra: Path, out: Path, effort: float = 1.0, progress: Progress | None = None
) -> TrainingReport:
    """Train on the reference spectra in this folder, and write the model to `out`."""
    runs = [list(read_labelled(path)) for path in training_files(spectra, "train", "more_train")]
    matched = [list(read_labelled(path)) for path in training_files(spectra, "matched_peaks_only")]
    return rebuild_model(runs, out, matched_only=matched, effort=effort, progress=progress)
