"""The settings that every engine takes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from audens.chemistry.enzymes import ENZYMES, Enzyme, find_enzyme
from audens.chemistry.modifications import Modifications
from audens.spectra.instrument import INSTRUMENTS, Instrument


@dataclass(frozen=True, slots=True)
class SequencingSettings:
    """Resolved settings. `options` holds the engine's own, as plain JSON values."""

    engine: str = "learned"
    instrument: Instrument = INSTRUMENTS["orbitrap"]
    enzyme: Enzyme = ENZYMES["trypsin"]
    modifications: Modifications = field(default_factory=Modifications)
    top: int = 5
    options: dict[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "engine": self.engine,
            "instrument": self.instrument.to_dict(),
            "enzyme": self.enzyme.name,
            "modifications": self.modifications.to_dict(),
            "top": self.top,
            "options": self.options,
        }

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> SequencingSettings:
        """The inverse of `to_dict`."""
        return cls(
            values["engine"],
            Instrument.from_dict(values["instrument"]),
            find_enzyme(values["enzyme"]),
            Modifications.parse(**values["modifications"]),
            values["top"],
            values["options"],
        )
