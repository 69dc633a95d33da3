"""Using an isobaric label that the user did not name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from audens.chemistry.modifications import ModificationRule, Modifications
from audens.pipeline.requests import Chemistry
from audens.spectra.reporter_ions import Label, detect_label
from audens.spectra.spectrum import Spectrum

_SAME_DA = 0.02


def with_label(chemistry: Chemistry, sample: Sequence[Spectrum]) -> tuple[Chemistry, str | None]:
    """The chemistry with the label that the reporter ions show, and what the user should be told.

    Fixed modifications that were given are never changed.
    """
    label = detect_label([each for each in sample if not each.skip_reason])
    modifications = chemistry.modifications()
    if label is None or any(
        _is_label(rule, label) for rule in modifications.fixed + modifications.variable
    ):
        return chemistry, None
    rules = " and ".join(label.rules)
    if chemistry.fixed is not None:
        return chemistry, (
            f"Warning: the spectra have the reporter ions of {label.name}, but the fixed "
            f"modifications lack it. If the sample is labelled, add {rules}."
        )
    fixed = [*map(str, Modifications().fixed), *label.rules]
    return replace(chemistry, fixed=fixed), (
        f"Label: {label.name}, recognised by its reporter ions, so {rules} are fixed "
        "modifications. Give --fixed to choose them yourself."
    )


def _is_label(rule: ModificationRule, label: Label) -> bool:
    return abs(rule.modification.mass_da - label.mass_da) < _SAME_DA
