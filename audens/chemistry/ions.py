"""Fragment ion types."""

from __future__ import annotations

from dataclasses import dataclass

from audens.chemistry.masses import AMMONIA, CARBON_MONOXIDE, PROTON, WATER


@dataclass(frozen=True, slots=True)
class IonType:
    """A singly charged ion lies `offset_da` above the summed residues of its prefix or suffix."""

    series: str
    loss: str
    is_prefix: bool
    offset_da: float

    @property
    def name(self) -> str:
        return self.series + self.loss


_SERIES = (("a", True, -CARBON_MONOXIDE), ("b", True, 0.0), ("y", False, WATER))
_LOSSES = (("", 0.0), ("-H2O", WATER), ("-NH3", AMMONIA))

ION_TYPES = {
    series + loss: IonType(series, loss, is_prefix, PROTON + shift_da - loss_da)
    for series, is_prefix, shift_da in _SERIES
    for loss, loss_da in _LOSSES
}

IMMONIUM_OFFSET_DA = PROTON - CARBON_MONOXIDE
