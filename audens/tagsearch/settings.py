"""The settings of a tag search."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from audens.chemistry.enzymes import ENZYMES, Enzyme, find_enzyme
from audens.chemistry.modifications import Modifications
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError

MODES = ("exact", "segment", "nongapped", "homology")
MAX_TOP = 1000
# A block's mass is a difference of two fragment masses, so ppm refer to a typical fragment.
_TYPICAL_FRAGMENT_DA = 1000.0


@dataclass(frozen=True, slots=True)
class SearchSettings:
    """`thorough` runs the sensitive stage even for a tag that the quick stage has settled."""

    mode: str = "homology"
    tolerance: Tolerance = field(default_factory=lambda: Tolerance(0.02))
    enzyme: Enzyme = ENZYMES["trypsin"]
    modifications: Modifications = field(default_factory=Modifications)
    top: int = 5
    thorough: bool = False

    def __post_init__(self) -> None:
        if self.mode not in MODES:
            raise AudensError(f"unknown mode {self.mode!r}; choose from {', '.join(MODES)}")
        if not 1 <= self.top <= MAX_TOP:
            raise AudensError(f"the number of hits must be from 1 to {MAX_TOP}, not {self.top}")

    @property
    def tolerance_da(self) -> float:
        """How far apart two blocks of equal mass may be."""
        return self.tolerance.da(_TYPICAL_FRAGMENT_DA)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "mode": self.mode,
            "tolerance": str(self.tolerance),
            "enzyme": self.enzyme.name,
            "modifications": self.modifications.to_dict(),
            "top": self.top,
            "thorough": self.thorough,
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> SearchSettings:
        """The inverse of `to_dict`."""
        return cls(
            values["mode"],
            Tolerance.parse(values["tolerance"]),
            find_enzyme(values["enzyme"]),
            Modifications.parse(**values["modifications"]),
            values["top"],
            values["thorough"],
        )
