"""Sequencing one spectrum again with other settings, without saving."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from audens.chemistry.enzymes import ENZYMES
from audens.denovo.engines import ENGINES, resolve_settings, sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.spectra.calls import Sequenced
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum
from audens.store.models import Analysis
from webui.parameters import Values
from webui.site import site

_MAX_CALLS = 10
# Other text options could name a file on the server, so a request never sets them.
_TEXT_OPTIONS = {"score": ("symdiff", "shared")}
PRESETS = ("tuned", "paper")
_SWITCH = ("on", "off")


@dataclass(frozen=True)
class OptionField:
    """One of an engine's options as a form field. A number has no `choices`."""

    name: str  # such as audens.mowers.window.factor
    group: str
    label: str
    value: str
    choices: tuple[str, ...]


@dataclass(frozen=True)
class Trial:
    """An unsaved answer, and the settings that gave it."""

    settings: SequencingSettings
    sequenced: Sequenced


def stored_settings(sequencing: Analysis | None) -> SequencingSettings | None:
    """A sequencing's settings, unless it was imported."""
    if sequencing and "engine" in sequencing.settings:
        return SequencingSettings.from_dict(sequencing.settings)
    return None


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings as pairs such as (`mowers.window.factor`, 10.0)."""
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def option_fields(settings: SequencingSettings) -> list[OptionField]:
    """The options that a form may change."""
    fields = []
    for path, value in _flattened(settings.options):
        group, _, label = path.partition(".") if "." in path else ("", "", path)
        choices: tuple[str, ...] = ()
        if isinstance(value, bool):
            value, choices = _SWITCH[not value], _SWITCH
        elif isinstance(value, str) and path in _TEXT_OPTIONS:
            choices = _TEXT_OPTIONS[path]
        elif not isinstance(value, int | float):
            continue
        label = label.replace("_", " ").replace(".", ": ")
        fields.append(OptionField(f"{settings.engine}.{path}", group, label, str(value), choices))
    return sorted(fields, key=lambda field: (field.group != "mowers", field.group))


def _changed(options: Mapping[str, Any], values: Values, prefix: str) -> dict[str, Any]:
    changed = dict(options)
    for key, value in options.items():
        name = f"{prefix}.{key}"
        if isinstance(value, dict):
            changed[key] = _changed(value, values, name)
        elif not values.text(name):
            continue
        elif isinstance(value, bool):
            changed[key] = values.choice(name, _SWITCH) == "on"
        elif isinstance(value, int | float):
            number = values.number(name) or 0.0
            changed[key] = int(number) if isinstance(value, int) and number.is_integer() else number
        elif key in _TEXT_OPTIONS:
            changed[key] = values.choice(name, _TEXT_OPTIONS[key])
    return changed


def resequence(
    spectrum: Spectrum, sequencing: Analysis | None, instrument: Instrument, values: Values
) -> Trial | None:
    """With `engine`, `enzyme` and `ENGINE.OPTION` over the sequencing's settings, or a preset."""
    engine = values.choice("engine", ENGINES)
    if engine is None:
        return None
    base = stored_settings(sequencing) or SequencingSettings()
    enzyme = ENZYMES[values.choice("enzyme", ENZYMES) or base.enzyme.name]
    options = base.options if engine == base.engine else {}
    if preset := values.choice(f"{engine}.preset", PRESETS):
        options = {"preset": preset}
    top = min(max(base.top, SequencingSettings().top), _MAX_CALLS)
    with site().computing():
        settings = resolve_settings(
            SequencingSettings(engine, instrument, enzyme, base.modifications, top, options)
        )
        changed = _changed(settings.options, values, engine)
        settings = resolve_settings(replace(settings, options=changed))
        return Trial(settings, sequence_spectra([spectrum], settings)[0])
