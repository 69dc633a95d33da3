"""Which matches count: by the file's q-values, by its decoys and by its own verdicts."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from audens.formats.results import decoys
from audens.formats.results.reported import Heading
from audens.formats.results.score_names import Sense
from audens.spectra.matches import Match

QValueSource = Literal["file", "decoys", "none"]


def set_q_values(groups: list[list[Match]]) -> QValueSource:
    """Give each spectrum's first match a q-value, if the file allows, and say from where."""
    if {group[0].q_value for group in groups} == {None, 1.0}:  # verdicts, as we export them
        for group in groups:
            group[0] = replace(group[0], q_value=None, is_rejected=group[0].q_value == 1.0)
    firsts = [group[0] for group in groups]
    source: QValueSource
    if any(match.q_value is not None for match in firsts):
        source = "file"
        found = [1.0 if match.q_value is None else match.q_value for match in firsts]
    elif any(match.is_decoy and match.score is not None for group in groups for match in group):
        source = "decoys"
        scores = np.array([-np.inf if match.score is None else match.score for match in firsts])
        is_decoy = np.array([match.is_decoy for match in firsts])
        found = decoys.q_values(scores, is_decoy).tolist()
    else:
        return "none"
    for group, q_value in zip(groups, found, strict=True):
        if group[0].q_value is None:
            group[0] = replace(group[0], q_value=q_value)
    return source


def honour_verdicts(groups: list[list[Match]], heading: Heading, source: QValueSource) -> int:
    """Give the q-value 1 to each first match that its file rejects but that would be accepted.

    Returns how many there were.
    """
    # A writer that set no threshold may fail every match, as it may pass every one.
    is_void = heading.has_threshold is False or (heading.has_threshold is None and source != "none")
    if is_void and all(group[0].is_rejected for group in groups):
        return 0
    rejected = [group for group in groups if group[0].is_rejected and group[0].is_accepted()]
    for group in rejected:
        group[0] = replace(group[0], q_value=1.0)
    return len(rejected)


def without_error_rate(groups: list[list[Match]], heading: Heading, rejected: int) -> str:
    """The warning for identifications that get no q-values: why not, and what counts instead."""
    of_proteins = [
        name for name, meaning in heading.meanings.items() if meaning.sense is Sense.PROTEIN_Q_VALUE
    ]
    if any(match.is_decoy for group in groups for match in group):
        lack = "the file has decoys, but no score of a known name by which they could compete"
        accepted = "every first target"
    elif heading.unread_decoy_column:
        lack = "the file has no q-values, and no decoy could be told"
        accepted = "every first match"
    elif of_proteins:
        lack = f"the file's {of_proteins[0]!r} is for proteins, not matches, and it has no decoys"
        accepted = "every first match"
    else:
        lack = "the file has neither q-values nor decoys"
        accepted = "every first match"
    return f"{lack}, so {accepted}{' that it passes' if rejected else ''} is accepted"
