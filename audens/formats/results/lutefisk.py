"""LutefiskXP's .lut files."""

from __future__ import annotations

import re
from collections.abc import Iterator

from audens.chemistry import notation
from audens.chemistry.masses import RESIDUE_MASS
from audens.errors import AudensError
from audens.formats import values
from audens.formats.results.reported import Heading, Reported, observed_mz
from audens.formats.source import Source
from audens.spectra.matches import SpectrumReference

_SETTING = re.compile(
    r"(Molecular Weight|Charge State|Cysteine residue mass|[NC]-terminal mass): *([\d.]+)"
)


def read(source: Source, heading: Heading) -> Iterator[Reported]:
    """The ranked candidates for a spectrum, which is named by its .dta file."""
    heading.kind, heading.score_name = "calls", "Pr(c)"
    settings: dict[str, str] = {}
    title, columns = "", 0
    for line in map(str.strip, source.lines()):
        words = line.split()
        if line.startswith("Filename:"):
            title, columns = re.split(r"[/\\]", line.partition(":")[2])[-1].strip(), 0
        elif words[:2] == ["Sequence", "Rank"]:
            columns = max(len(words), 3)
            if cysteine_da := values.number(settings.get("Cysteine residue mass")):
                heading.declare_residue_mass("C", cysteine_da)
            for end, group_da in notation.END_GROUP_DA.items():
                if mass_da := values.number(settings.get(f"{end.upper()}-terminal mass")):
                    heading.declare_fixed(notation.by_mass(mass_da - group_da, end), end)
        elif not columns:
            settings.update(_SETTING.findall(line))
        elif len(words) > 1 and words[1].isdigit():
            if len(words) < columns:
                raise AudensError(f"{len(words)} cells under {columns} columns; is it cut off?")
            charge = values.charge(settings.get("Charge State"))
            mz = observed_mz(values.number(settings.get("Molecular Weight")), charge)
            probability = values.number(words[2], "Pr(c)")
            yield Reported(
                SpectrumReference(None, values.scans(title), 0, title or None, mz, charge),
                notation.parse(re.sub(r"\[([^\]]*)\]", _gap, words[0]).replace("m", "M(ox)")),
                rank=values.integer(words[1], "the rank"),
                score=probability,
                confidence=probability,
            )


def _gap(bracket: re.Match[str]) -> str:
    """Brackets hold the mass of an unsequenced stretch, or its residues in unknown order."""
    if bracket[1].isalpha():
        return f"X[+{sum(RESIDUE_MASS.get(letter.upper(), 0) for letter in bracket[1]):.4f}]"
    return f"X[+{bracket[1]}]"
