"""Reading a request's values. A bad one is refused with its name and what would do."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from flask import request

from audens.crosscheck.comparison import VERDICTS
from audens.errors import AudensError
from audens.store.browse.filtering import BOUNDED, SUBSETS, Filters
from audens.store.browse.paging import Paging
from audens.store.browse.selection import CHOOSABLE, Selection, select_analyses
from audens.store.connection import storable
from webui.site import store

MAX_TEXT_CHARACTERS = 500
MAX_PER_PAGE = 1000
_LARGEST_INTEGER = 999_999_999
_LAST_PAGE = _LARGEST_INTEGER // MAX_PER_PAGE


class Values:
    """A query string, a form or a JSON object. An empty value counts as absent."""

    def __init__(self, values: Mapping[str, object]) -> None:
        self._values = values

    def text(self, name: str, limit: int = MAX_TEXT_CHARACTERS) -> str:
        value = self._values.get(name)
        text = "" if value is None else storable(str(value)).strip()
        if len(text) > limit:
            raise AudensError(f"`{name}` may have at most {limit:,} characters")
        return text

    def integer(self, name: str, least: int = 0, most: int = _LARGEST_INTEGER) -> int | None:
        if not (text := self.text(name)):
            return None
        if not (text.isascii() and text.isdecimal() and least <= int(text) <= most):
            raise AudensError(
                f"`{name}` must be a whole number from {least} to {most:,}, not {text!r}"
            )
        return int(text)

    def number(self, name: str) -> float | None:
        if not (text := self.text(name)):
            return None
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise AudensError(f"`{name}` must be a number such as 0.05 or 1e-3, not {text!r}")

    def choice(self, name: str, choices: Collection[str]) -> str | None:
        text = self.text(name)
        if text and text not in choices:
            raise AudensError(f"`{name}` must be one of {', '.join(choices)}, not {text!r}")
        return text or None


def query() -> Values:
    """The request's query string."""
    return Values(request.args)


def form() -> Values:
    """The request's form."""
    return Values(request.form)


def paging(size: int = 50) -> Paging:
    """From `page` and `per_page`."""
    values = query()
    return Paging(
        values.integer("page", 1, _LAST_PAGE) or 1,
        values.integer("per_page", 1, MAX_PER_PAGE) or size,
    )


def selection(run_id: int) -> Selection:
    """From `sequencing`, `search`, `identifications` and `comparison`."""
    wanted = {kind.value: number for kind in CHOOSABLE if (number := query().integer(kind, 1))}
    return select_analyses(store(), run_id, wanted)


def _bounds(prefix: str) -> dict[str, float]:
    bounds = {}
    for key in request.args:
        if key.startswith(prefix):
            name = key.removeprefix(prefix)
            if name not in BOUNDED:
                raise AudensError(
                    f"`{key}` is no filter; after `{prefix}` put {', '.join(BOUNDED)}"
                )
            if (bound := query().number(key)) is not None:
                bounds[name] = bound
    return bounds


def filters() -> Filters:
    """From `q`, `show`, `verdict`, `file`, `charge`, and any `min_NAME` or `max_NAME`."""
    values, minimum, maximum = query(), _bounds("min_"), _bounds("max_")
    if (charge := values.integer("charge")) is not None:
        minimum["charge"] = maximum["charge"] = charge
    return Filters(
        text=values.text("q"),
        subset=values.choice("show", SUBSETS),
        verdict=values.choice("verdict", VERDICTS),
        file_number=values.integer("file"),
        minimum=minimum,
        maximum=maximum,
    )


def sort() -> str:
    """From `sort`."""
    return query().text("sort") or "position"


def list_arguments() -> dict[str, str]:
    """The part of the query string that says which spectra are listed, and in what order."""
    names = ("q", "show", "verdict", "file", "charge", "sort", "per_page", *CHOOSABLE)
    return {
        key: value
        for key, value in request.args.items()
        if value and (key in names or key.startswith(("min_", "max_")))
    }
