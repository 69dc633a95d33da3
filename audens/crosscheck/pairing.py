"""Which of a run's files each file that the results name is: its namesake, renamed or merged."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from audens.crosscheck.file_names import shared_folders, stem
from audens.crosscheck.locating import Plan, best_plan, locate
from audens.crosscheck.lookup import BY_TIME, Pool, SpectrumHeader
from audens.spectra.matches import Match


def plans_by_file(
    headers: Sequence[SpectrumHeader], by_file: dict[str | None, list[Match]]
) -> dict[str | None, Plan]:
    """Pair the files that the results name with the run's: by name, and the rest by evidence."""
    grouped: dict[str, list[SpectrumHeader]] = defaultdict(list)
    for header in headers:
        grouped[header.file].append(header)
    pools = {file: Pool(group) for file, group in grouped.items()}
    plans: dict[str | None, Plan] = {}
    if None in by_file and (plan := best_plan(Pool(headers), by_file[None])):
        plans[None] = plan
    named = {file: matches for file, matches in by_file.items() if file is not None}
    for theirs, matches in named.items():
        if plan := _namesake_plan(theirs, matches, grouped, pools):
            plans[theirs] = plan
    our_stems, their_stems = set(map(stem, pools)), set(map(stem, named))
    trials = [
        (plan, ours, theirs)
        for ours in pools
        for theirs in named
        if stem(theirs) not in our_stems
        and (stem(ours) not in their_stems or _may_be_merged(grouped[ours]))
        and (plan := best_plan(pools[ours], named[theirs]))
    ]
    # A renamed file has only one old name, but a merged one has several, each for its own spectra.
    claimed = {
        at for file in named if trials and file in plans for at in _claims(named[file], plans[file])
    }
    for plan, ours, theirs in sorted(trials, key=lambda trial: -trial[0].confirmed):
        if theirs in plans:
            continue
        claims = _claims(named[theirs], plan)
        is_shared = any(header.position in claimed for header in grouped[ours])
        if not is_shared or (plan.way is not BY_TIME and 2 * len(claims & claimed) < len(claims)):
            plans[theirs] = plan
            claimed |= claims
    return plans


def _namesake_plan(
    theirs: str,
    matches: Sequence[Match],
    grouped: dict[str, list[SpectrumHeader]],
    pools: dict[str, Pool],
) -> Plan | None:
    """Among our files of this name, precursors decide, and then folders."""
    namesakes = [ours for ours in pools if stem(ours) == stem(theirs)]
    namesakes.sort(key=lambda ours: -shared_folders(ours, theirs))
    candidates = [pools[ours] for ours in namesakes]
    if len(namesakes) > 1 and not shared_folders(namesakes[0], theirs):
        # The results may use the one name for them all.
        candidates.append(Pool([header for ours in namesakes for header in grouped[ours]]))
    plans = [plan for pool in candidates if (plan := best_plan(pool, matches))]
    return max(plans, key=lambda plan: plan.confirmed, default=None)


def _may_be_merged(headers: Sequence[SpectrumHeader]) -> bool:
    """Whether a file's scan numbers start again somewhere."""
    scans = [header.scan for header in headers if header.scan is not None]
    return any(later < earlier for earlier, later in pairwise(scans))


def _claims(matches: Sequence[Match], plan: Plan) -> set[int]:
    """The positions on which a plan would place these results."""
    located = (locate(match, plan, are_calls=False) for match in matches if match.rank == 1)
    return {header.position for found in located if not isinstance(found, str) for header in found}
