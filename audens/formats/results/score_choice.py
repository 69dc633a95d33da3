"""One score and one q-value for a whole file, so that all its matches compete on one scale."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from audens.formats.results.reported import Heading, Reported, minus_log10
from audens.formats.results.score_names import Sense, is_recognised

_LEAST_COVERAGE = 0.9  # of the first matches that have the commonest score
_CLEAR_EVIDENCE_Z = 3.0
_NOT_COMPUTED = -1  # as some tools write it for a q-value or an error
_Q_SENSES = (Sense.Q_VALUE, Sense.PROTEIN_Q_VALUE)


def choose_statistics(rows: Sequence[Reported], heading: Heading) -> list[str]:
    """Fill in `score` and `q_value` from each row's named values. Returns warnings."""
    firsts = [row for row in rows if (row.rank or 1) == 1] or rows
    coverage = Counter(name for row in firsts for name in row.statistics)
    names = sorted(coverage, key=lambda name: heading.meanings[name].precedence)
    scores = [name for name in names if heading.meanings[name].sense not in _Q_SENSES]
    q_names = [name for name in names if heading.meanings[name].sense is Sense.Q_VALUE]
    has_decoys = any(row.is_decoy for row in rows)
    warnings = []
    if scores:
        enough = _LEAST_COVERAGE * max(coverage[name] for name in scores)
        common = [name for name in scores if coverage[name] >= enough]
        heading.score_name = _most_telling(common, firsts, heading) if has_decoys else common[0]
        warnings = _set_scores(rows, firsts, heading, has_q_values=bool(q_names))
    if not q_names and not has_decoys:
        q_names = [name for name in scores if heading.meanings[name].stands_in_for_q]
    if q_names:
        _set_q_values(rows, heading, q_names[0])
    return warnings


def _most_telling(names: list[str], firsts: Sequence[Reported], heading: Heading) -> str:
    """The first that varies; of values with strange names, the one that best parts the decoys."""
    varying = [name for name in names if len({row.statistics.get(name) for row in firsts}) > 1]
    names = varying or names
    if is_recognised(heading.meanings[names[0]]):
        return names[0]
    return max(names, key=lambda name: abs(_lead_of_targets(firsts, name)))


def _lead_of_targets(rows: Sequence[Reported], name: str) -> float:
    """How much higher the targets' values are than the decoys': the z of a rank-sum test."""
    scored = [row for row in rows if name in row.statistics]
    targets = np.array([row.statistics[name] for row in scored if not row.is_decoy])
    decoys = np.sort([row.statistics[name] for row in scored if row.is_decoy])
    pairs = len(targets) * len(decoys)
    if not pairs:
        return 0.0
    below = np.searchsorted(decoys, targets, side="left")
    below_or_tied = np.searchsorted(decoys, targets, side="right")
    wins = (below + below_or_tied).sum() / 2
    return float((wins - pairs / 2) / np.sqrt(pairs * (len(scored) + 1) / 12))


def _set_scores(
    rows: Sequence[Reported], firsts: Sequence[Reported], heading: Heading, has_q_values: bool
) -> list[str]:
    name = heading.score_name
    sense = heading.meanings[name].sense
    stated = (row.statistics.get(name, 0) for row in firsts)
    if sense is Sense.ERROR and any(value < 0 and value != _NOT_COMPUTED for value in stated):
        sense = Sense.UNKNOWN  # a logarithm under the plain name
    warnings = []
    if sense is Sense.UNKNOWN:
        lead = _lead_of_targets(firsts, name)
        sense = Sense.LOWER_IS_BETTER if lead < 0 else Sense.HIGHER_IS_BETTER
        if heading.kind == "identifications" and not has_q_values:
            better = "lower" if lead < 0 else "higher"
            warnings.append(
                f"the direction of the score {name!r} is unknown; {better} is taken as better"
                + (", as its decoys suggest" if lead else "")
            )
    elif sense is Sense.PRESUMED_HIGHER and (lead := _lead_of_targets(firsts, name)) < 0:
        if lead < -_CLEAR_EVIDENCE_Z:
            sense = Sense.LOWER_IS_BETTER
            warnings.append(
                f"a lower {name!r} is taken as better, since decoys have the higher ones"
            )
        elif not has_q_values:
            warnings.append(
                f"a higher {name!r} is taken as better, though the few decoys suggest the "
                "opposite direction; in a table, --column evalue= turns it round"
            )
    for row in rows:
        value = row.statistics.get(name)
        row.score = None if value is None else _higher_is_better(value, sense)
    unscored = sum(row.score is None for row in firsts)
    if unscored and not has_q_values and any(row.is_decoy for row in rows):
        warnings.append(f"{unscored:,} first matches have no {name!r}, so they rank last")
    return warnings


def _higher_is_better(value: float, sense: Sense) -> float | None:
    if sense is Sense.ERROR:
        return None if value == _NOT_COMPUTED else minus_log10(value)
    return -value if sense is Sense.LOWER_IS_BETTER else value


def _set_q_values(rows: Sequence[Reported], heading: Heading, name: str) -> None:
    heading.q_value_name = name
    unit = 0.01 if re.search("(?i)%|(?:pct|percent)$", name) else 1.0
    for row in rows:
        value = row.statistics.get(name, _NOT_COMPUTED)
        row.q_value = None if value < 0 else value * unit
