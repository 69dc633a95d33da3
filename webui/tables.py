"""One declaration of a table, which gives its filters, its order, its HTML, JSON and TSV.

The rows are any records that fit in memory. A run's spectra do not, and have
`store.browse.filtering` instead.
"""

from __future__ import annotations

import html
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from markupsafe import Markup

from audens.store.browse.paging import Page, Paging
from audens.store.browse.text import peptide_letters
from webui.parameters import Values
from webui.presentation import counted, error_rate, fixed, meter, peptide_markup, significant

Row = Any
_NOT_RESIDUES = re.compile(r"\[[^\]]*\]|-")
_LONGEST_TEXT = 160
_LONGEST_NAME = 40


class Style(NamedTuple):
    """How a value is written on a page. Numbers take bounds, and the others are searched."""

    show: Callable[[Any], str]
    css: str = ""
    is_number: bool = False
    is_high_first: bool = False  # on the first click of its heading


def _brief(text: str, longest: int = _LONGEST_TEXT) -> str:
    return text if len(text) <= longest else text[:longest] + "…"


def _without_tags(description: str) -> str:
    """A protein's description up to UniProt's `OS=`, which a download still has."""
    return _brief(description.partition(" OS=")[0])


TEXT = Style(_brief)
NAME = Style(lambda name: _brief(name, _LONGEST_NAME))
PROSE = Style(_brief, "wrap")
DESCRIPTION = Style(_without_tags, "wrap aside")  # of a protein; a narrow screen leaves it out
PEPTIDE = Style(peptide_markup, "sequence")
WHOLE = Style(str, "number", is_number=True)  # a rank or a position
COUNT = Style(counted, "number", is_number=True, is_high_first=True)
SIGNIFICANT = Style(significant, "number", is_number=True)  # an E-value
Q_VALUE = Style(error_rate, "number", is_number=True)
SHARE = Style(meter, "number", is_number=True, is_high_first=True)


def decimals(digits: int, is_high_first: bool = True) -> Style:
    """For a score or a mass."""
    return Style(lambda value: fixed(value, digits), "number", True, is_high_first)


@dataclass(frozen=True)
class Column:
    """`name` is its field in JSON and TSV and its word in the URL; a page needs a `title`."""

    name: str
    title: str = ""
    style: Style = TEXT
    value: Callable[[Row], Any] | None = None  # by default, the row's attribute `name`
    link: Callable[[Row], str | None] | None = None
    after: Callable[[Row], str] | None = None  # follows the value on a page; may be `Markup`
    help: str = ""

    @cached_property
    def read(self) -> Callable[[Row], Any]:
        return self.value or operator.attrgetter(self.name)

    def cell(self, row: Row, has_links: bool = True) -> str:
        """The HTML inside a `td`. It is put together as `str`, since `Markup` is slow."""
        value = self.read(row)
        shown = "" if value is None else _html(self.style.show(value))
        if shown and has_links and self.link and (url := self.link(row)):
            shown = f'<a href="{html.escape(url)}">{shown}</a>'
        if self.after and (more := self.after(row)):
            shown = f"{shown} {_html(more)}"
        return shown


def _html(text: str) -> str:
    return text if isinstance(text, Markup) else html.escape(text)


@dataclass(frozen=True)
class Listing:
    """A kind of table. Its rows come in their default order, in which the weak ones are last."""

    name: str
    noun: tuple[str, str]  # singular and plural
    columns: Sequence[Column]
    search_label: str = ""  # of the box for `q`
    searched: Callable[[Row], Iterable[str]] | None = None  # by default, the columns of text
    bounds: Sequence[str] = ()  # those in the form; a URL may bound every number
    subsets: Mapping[str, tuple[str, Callable[[Row], bool]]] = field(default_factory=dict)
    is_weak: Callable[[Row], bool] | None = None
    weak_title: str = ""  # stands before the first weak row
    anchor: Callable[[Row], str] | None = None  # the id of a row
    page_size: int = 50

    @cached_property
    def shown(self) -> list[Column]:
        return [column for column in self.columns if column.title]

    def cells(self, row: Row, has_links: bool = True) -> Markup:
        """The content of a `tr`."""
        cells = [
            f'<td class="{column.style.css}">{column.cell(row, has_links)}</td>'
            for column in self.shown
        ]
        return Markup("".join(cells))

    def bound_label(self, name: str) -> str:
        """`q-value ≤` for `max_q_value`."""
        side, _, of = name.partition("_")
        title = next((each.title for each in self.columns if each.name == of), "") or of
        return f"{title} {'≥' if side == 'min' else '≤'}"

    def whole(self, rows: Sequence[Row], shown: int | None = None) -> Table:
        """The rows as they are: the URL has no say. A page may show only the first of them."""
        return Table(self, rows, Paging(size=shown or max(len(rows), 1)), is_controlled=False)

    def table(self, rows: Sequence[Row], values: Values) -> Table:
        """The rows under `q`, `show`, `min_NAME`, `max_NAME`, `sort`, `page` and `per_page`."""
        if subset := values.choice("show", self.subsets):
            rows = list(filter(self.subsets[subset][1], rows))
        numbers = {each.name: each.read for each in self.columns if each.style.is_number}
        for prefix, passes in (("min_", operator.ge), ("max_", operator.le)):
            for name, bound in values.bounds(prefix, numbers).items():
                figures = zip(rows, map(numbers[name], rows), strict=True)
                rows = [row for row, of in figures if of is not None and passes(of, bound)]
        if text := values.text("q"):
            rows = self._mentioning(rows, text)
        sort = values.sort([each.name for each in self.columns])
        if sort:
            rows = self._ordered(rows, sort)
        return Table(self, rows, values.paging(self.page_size), sort)

    def _mentioning(self, rows: Sequence[Row], text: str) -> list[Row]:
        """In any letter case; in a peptide, I equals L and modifications may be left out."""
        folded, letters = text.casefold(), peptide_letters(text)
        if searched := self.searched:
            return [row for row in rows if any(folded in each.casefold() for each in searched(row))]
        found: set[int] = set()
        for column in (each for each in self.columns if not each.style.is_number):
            for at, value in enumerate(map(column.read, rows)):
                if isinstance(value, str) and (
                    folded in value.casefold()
                    or (letters and column.style is PEPTIDE and letters in _letters(value))
                ):
                    found.add(at)
        return [rows[at] for at in sorted(found)]

    def _ordered(self, rows: Sequence[Row], sort: str) -> list[Row]:
        """Ties keep their order, and missing values come last."""
        read = next(each.read for each in self.columns if each.name == sort.removeprefix("-"))
        known = [row for row in rows if read(row) is not None]
        known.sort(key=read, reverse=sort.startswith("-"))
        return known + [row for row in rows if read(row) is None]


def _letters(peptide: str) -> str:
    return (_NOT_RESIDUES.sub("", peptide) if "[" in peptide else peptide).replace("I", "L")


class Sheet(NamedTuple):
    """What a table's download holds."""

    name: str
    header: Sequence[str]
    lines: Iterator[Sequence[Any]]


@dataclass(frozen=True)
class Table:
    """A listing with its filtered and ordered rows."""

    listing: Listing
    rows: Sequence[Row]
    paging: Paging
    sort: str | None = None
    is_controlled: bool = True  # by the URL

    @property
    def page(self) -> Page[Row]:
        start = self.paging.offset
        return self.paging.of(list(self.rows[start : start + self.paging.size]), len(self.rows))

    def json(self) -> dict[str, Any]:
        """A page of the API, with every column as a field."""
        page, columns = self.page, self.listing.columns
        items = [{each.name: each.read(row) for each in columns} for row in page.items]
        return vars(page) | {"items": items}

    def sheet(self) -> Sheet:
        """All rows, not only those of the page."""
        readers = [each.read for each in self.listing.columns]
        return Sheet(
            name=self.listing.name,
            header=[each.name for each in self.listing.columns],
            lines=([read(row) for read in readers] for row in self.rows),
        )
