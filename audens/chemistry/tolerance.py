"""A mass tolerance that knows its unit."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from audens.errors import AudensError

_LARGEST = {"Da": 5.0, "ppm": 5000.0}


@dataclass(frozen=True, slots=True)
class Tolerance:
    """Half the width of a mass window, such as 0.02 Da or 20 ppm."""

    value: float
    unit: Literal["Da", "ppm"] = "Da"

    def __post_init__(self) -> None:
        if not 0 < self.value <= _LARGEST[self.unit]:
            raise AudensError(
                f"a tolerance must be above 0 and at most {_LARGEST[self.unit]:g} {self.unit}, "
                f"not {self}"
            )

    @classmethod
    def parse(cls, text: str) -> Tolerance:
        """Read `0.02Da` or `20 ppm`; a bare number is in Da."""
        match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(da|ppm)?\s*", text, re.IGNORECASE)
        if not match:
            raise AudensError(f"{text!r} is not a tolerance; write it like 0.02Da or 20ppm")
        return cls(float(match[1]), "ppm" if (match[2] or "").lower() == "ppm" else "Da")

    @property
    def terms(self) -> tuple[float, float]:
        """`(absolute, relative)` for kernels and arrays: Da = absolute + relative * mass."""
        return (self.value, 0.0) if self.unit == "Da" else (0.0, self.value * 1e-6)

    def da(self, mass_da: float) -> float:
        """The tolerance in Da at this mass."""
        absolute, relative = self.terms
        return absolute + relative * mass_da

    def __str__(self) -> str:
        return f"{self.value:f}".rstrip("0").rstrip(".") + self.unit
