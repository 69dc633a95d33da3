"""The weights of all networks, kept as plain arrays in one `.npz` file."""

from __future__ import annotations

import hashlib
import io
import zipfile
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from audens.errors import FileError
from audens.scoring import format_2
from audens.scoring.layers import Matrix, Network, packed

SHIPPED_MODEL = Path(__file__).with_name("model.npz")
# Raise it whenever the meaning of a network's inputs or outputs changes.
FORMAT_VERSION = 3
DEPTHS = {
    "intensity": 3,
    "ranking": 5,
    "precursor": 3,
    "sieve": 2,
    "node": 3,
    "residue_confidence": 3,
    "peptide_confidence": 2,
}
_LARGEST_BYTES = 100_000_000

Weights = Mapping[str, Sequence[Matrix]]


class Model(NamedTuple):
    """The networks, ready to run. docs/model.md says what each one does."""

    intensity: Network
    ranking: Network
    precursor: Network
    sieve: Network
    node: Network
    residue_confidence: Network
    peptide_confidence: Network

    @classmethod
    def of(cls, weights: Weights) -> Model:
        """From the layers of each network."""
        return cls(**{name: tuple(map(packed, weights[name])) for name in DEPTHS})


def load_model(path: Path | str | None = None) -> Model:
    """A user's model, or the shipped one. A file is read again only after it has changed."""
    return _loaded(path)[0]


def model_checksum(path: Path | str | None = None) -> str:
    """The SHA-256 of the file that `load_model` reads."""
    return _loaded(path)[1]


def _loaded(path: Path | str | None) -> tuple[Model, str]:
    path = Path(path or SHIPPED_MODEL)
    try:
        status = path.stat()
    except OSError as error:
        raise FileError(path, f"cannot read the model: {error.strerror}") from None
    return _load(path.absolute(), status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=4)
def _load(path: Path, _modified_ns: int, _size: int) -> tuple[Model, str]:
    return Model.of(read_weights(path)), hashlib.sha256(path.read_bytes()).hexdigest()


def read_weights(path: Path) -> dict[str, list[Matrix]]:
    """The layers of each network in a model file, checked."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _LARGEST_BYTES:
                raise FileError(path, "too large for a model")
        with np.load(path, allow_pickle=False) as arrays:
            version = int(arrays["format"])
            if version not in (2, FORMAT_VERSION):
                raise FileError(path, "this model is for another version of Audens; train it again")
            weights = {
                name: [arrays[f"{name}.{at}"].astype(np.float32) for at in range(depth)]
                for name, depth in DEPTHS.items()
            }
    except OSError as error:
        raise FileError(path, f"cannot read the model: {error.strerror}") from None
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError):
        raise FileError(path, "not a model file; `audens train` writes one") from None
    # The kernels do not check bounds, so a layer of another shape must never reach them.
    shipped = weights if path == SHIPPED_MODEL else read_weights(SHIPPED_MODEL)
    for name, layers in weights.items():
        shapes = [layer.shape for layer in shipped[name]]
        expected = format_2.SHAPES[name] if version == 2 else shapes
        is_finite = all(np.isfinite(layer).all() for layer in layers)
        if [layer.shape for layer in layers] != expected or not is_finite:
            raise FileError(path, f"the model's {name} network is damaged")
        if version == 2:
            weights[name] = format_2.widened(name, layers, shapes)
    return weights


def write_weights(path: Path, weights: Weights) -> None:
    """Write a model file; equal weights give equal bytes."""
    arrays = {"format": np.array(FORMAT_VERSION)} | {
        f"{name}.{at}": layer for name in DEPTHS for at, layer in enumerate(weights[name])
    }
    try:
        with zipfile.ZipFile(path, "w") as archive:
            for name, array in arrays.items():
                content = io.BytesIO()
                np.save(content, array)
                archive.writestr(zipfile.ZipInfo(f"{name}.npy"), content.getvalue())
    except OSError as error:
        raise FileError(path, f"cannot write the model: {error.strerror}") from None
