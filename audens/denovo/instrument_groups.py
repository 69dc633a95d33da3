"""An instrument for each file and analyser of a run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from audens.chemistry.modifications import Modifications
from audens.denovo.detection import detect_instrument
from audens.spectra.instrument import Group, Instrument
from audens.spectra.spectrum import Spectrum

_FEWEST_OF_THEIR_OWN = 15  # smaller groups are pooled with their like
_FEWEST_TO_TELL_A_TRAP = 3


class Sample(NamedTuple):
    """Spectra spread over one group, and how many the group has."""

    spectra: Sequence[Spectrum]
    size: int


def samples_of(spectra: Iterable[Spectrum]) -> list[Sample]:
    """Each group, whole."""
    groups = defaultdict(list)
    for spectrum in spectra:
        groups[Group.of(spectrum)].append(spectrum)
    return [Sample(members, len(members)) for members in groups.values()]


def detect_instruments(
    samples: Iterable[Sample], kind: str | None, modifications: Modifications
) -> Instrument:
    """The instrument of most spectra, with those of the other groups in its `groups`.

    The samples are gone through once, and only small ones are kept.
    """
    found: dict[Group, Instrument] = {}
    sizes: dict[Group, int] = {}
    pools: dict[tuple[str, bool], list[Spectrum]] = defaultdict(list)
    for sample in samples:
        spectra = [each for each in sample.spectra if not each.skip_reason]
        if not spectra:
            continue
        group = Group.of(spectra[0])
        sizes[group] = sample.size
        if len(spectra) >= _FEWEST_OF_THEIR_OWN:
            found[group] = detect_instrument(spectra, kind, modifications)
        else:
            pools[group.analyser, _looks_like_a_trap(spectra, modifications)] += spectra
    for (analyser, _), spectra in pools.items():
        # Few spectra can look more accurate than they are, so here the file's word counts.
        pooled_kind = kind or ("iontrap" if analyser == "iontrap" else None)
        pooled = detect_instrument(spectra, pooled_kind, modifications)
        found |= dict.fromkeys(map(Group.of, spectra), pooled)
    if not found:
        return detect_instrument([], kind, modifications)
    spectra_served: dict[Instrument, int] = defaultdict(int)
    for group, instrument in found.items():
        spectra_served[instrument] += sizes[group]
    main = max(spectra_served, key=spectra_served.__getitem__)
    others = [(group, found[group]) for group in sorted(found) if found[group] != main]
    return replace(main, groups=tuple(others))


def _looks_like_a_trap(spectra: Sequence[Spectrum], modifications: Modifications) -> bool:
    if len(spectra) < _FEWEST_TO_TELL_A_TRAP:
        return False
    return detect_instrument(spectra, None, modifications).kind == "iontrap"
