"""Reading a request's values. A bad one is refused with its name and what would do."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping

from flask import request
from werkzeug.datastructures import MultiDict

from audens.crosscheck.comparison import VERDICTS
from audens.errors import AudensError
from audens.store.browse.filtering import BOUNDED, SHIFT, SUBSETS, Filters
from audens.store.browse.paging import Paging
from audens.store.browse.selection import CHOOSABLE, Selection, select_analyses
from audens.store.texts import storable
from webui.site import store

MAX_TEXT_CHARACTERS = 500
MAX_PER_PAGE = 1000
_LARGEST_INTEGER = 999_999_999
_LAST_PAGE = _LARGEST_INTEGER // MAX_PER_PAGE
_OF_A_LIST = (
    *("q", "show", "verdict", "file", "charge", "hit", "modification"),
    *("sort", "per_page", "columns"),
    *("annotate", "scale", "tracks", "ions", "errors"),
)
_LISTS = ("run", "columns", "tracks", "ions")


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

    def integers(self, name: str) -> list[int]:
        """Positive ones, with commas between them."""
        parts = (Values({name: part}).integer(name, 1) for part in self.text(name).split(","))
        return [number for number in parts if number]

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

    def several(self, name: str, choices: Collection[str]) -> list[str] | None:
        """Any of the choices, with commas between them; `none` is none of them."""
        if not (text := self.text(name)):
            return None
        chosen = [each for each in dict.fromkeys(text.split(",")) if each != "none"]
        for each in chosen:
            if each not in choices:
                raise AudensError(f"`{name}` may list {', '.join(choices)}, not {each!r}")
        return chosen

    def bounds(self, prefix: str, names: Collection[str]) -> dict[str, float]:
        """The numbers given as `min_NAME` or `max_NAME`, by name."""
        bounds = {}
        for key in (key for key in self._values if key.startswith(prefix)):
            name = key.removeprefix(prefix)
            if name not in names:
                raise AudensError(f"`{key}` is no filter; after `{prefix}` put {', '.join(names)}")
            if (bound := self.number(key)) is not None:
                bounds[name] = bound
        return bounds

    def sort(self, names: Collection[str]) -> str | None:
        """From `sort`: a name, with a leading minus for falling order."""
        text = self.text("sort")
        if text and text.removeprefix("-") not in names:
            raise AudensError(f"cannot sort by {text!r}; choose from {', '.join(names)}")
        return text or None

    def paging(self, size: int = 50) -> Paging:
        """From `page` and `per_page`."""
        return Paging(
            number=self.integer("page", 1, _LAST_PAGE) or 1,
            size=self.integer("per_page", 1, MAX_PER_PAGE) or size,
        )

    def analyses(self) -> dict[str, int]:
        """From `sequencing`, `search`, `identifications` and `comparison`."""
        return {kind.value: number for kind in CHOOSABLE if (number := self.integer(kind, 1))}

    def filters(self) -> Filters:
        """From `q`, `show`, `verdict`, `file`, `charge`, `hit`, `modification` and the bounds."""
        minimum, maximum = (self.bounds(side, (*BOUNDED, SHIFT)) for side in ("min_", "max_"))
        if (charge := self.integer("charge")) is not None:
            minimum["charge"] = maximum["charge"] = charge
        return Filters(
            text=self.text("q"),
            subset=self.choice("show", SUBSETS),
            verdict=self.choice("verdict", VERDICTS),
            file_number=self.integer("file"),
            hit=self.text("hit"),
            modification=self.text("modification"),
            minimum=minimum,
            maximum=maximum,
        )


def flattened(arguments: MultiDict[str, str]) -> dict[str, str]:
    """One value for each name. Tick boxes repeat their name, where a link has commas."""
    return {
        name: ",".join(values) if name in _LISTS else values[0]
        for name, values in arguments.lists()
    }


def query_arguments() -> dict[str, str]:
    """The request's query string, as text."""
    return flattened(request.args)


def query() -> Values:
    """The request's query string."""
    return Values(query_arguments())


def form() -> Values:
    """The request's form."""
    return Values(request.form)


def paging(size: int = 50) -> Paging:
    """The page that the request asks for."""
    return query().paging(size)


def selection(run_id: int) -> Selection:
    """The analyses of a run that the request asks for."""
    return select_analyses(store(), run_id, query().analyses())


def filters() -> Filters:
    """The request's filters on spectra."""
    return query().filters()


def sort() -> str:
    """From `sort`."""
    return query().text("sort") or "position"


def is_list_argument(name: str) -> bool:
    """Whether it says which spectra are listed, in what order, or how their figures look."""
    return name in (*_OF_A_LIST, *CHOOSABLE) or name.startswith(("min_", "max_"))


def list_arguments() -> dict[str, str]:
    """The part of the query string that goes along from a list to its spectra, and back."""
    arguments = query_arguments().items()
    return {name: value for name, value in arguments if value and is_list_argument(name)}


def asks_for_list() -> bool:
    """Whether the query string filters, sorts or pages spectra."""
    return "page" in request.args or any(key not in CHOOSABLE for key in list_arguments())
