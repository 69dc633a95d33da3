"""One view answers as a page, as JSON, or with one of its tables or plots as a file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from operator import attrgetter
from typing import Any, TypeVar

from flask import Blueprint, Response, jsonify, make_response, render_template

from audens.formats.writing import table_lines
from webui import parameters
from webui.guards import is_api_request
from webui.plots.plot import IMAGE_TYPES, Plot
from webui.tables import Sheet, Table
from webui.uploads import download_name

ViewFunction = TypeVar("ViewFunction", bound=Callable[..., Any])

SHEET_TYPES = {"tsv": ("\t", "text/tab-separated-values"), "csv": (",", "text/csv")}


def twin(blueprint: Blueprint, rule: str) -> Callable[[ViewFunction], ViewFunction]:
    """Serve a view at `rule`, and under /api/v1. The blueprint must have no `url_prefix`."""

    def register(view: ViewFunction) -> ViewFunction:
        blueprint.add_url_rule(rule, view.__name__, view)
        blueprint.add_url_rule(f"/api/v1{rule}", f"{view.__name__}_json", view)
        return view

    return register


def attachment(content: Any, mimetype: str, *name: object, extension: str) -> Response:
    """A response that a browser saves under a name made of these parts."""
    response = Response(content, mimetype=mimetype)
    filename = download_name(*name, extension=extension)
    response.headers.set("Content-Disposition", "attachment", filename=filename)
    return response


def record_sheet(name: str, fields: str, records: Iterable[object]) -> Sheet:
    """For a table that a template lays out itself. A field may be a dotted path of attributes."""
    paths = fields.split()
    header = [path.rpartition(".")[2] for path in paths]
    return Sheet(name, header, map(attrgetter(*paths), records))


def sheet_file(sheet: Sheet, subject: str, extension: str) -> Response:
    """As TSV or CSV, streamed."""
    delimiter, mimetype = SHEET_TYPES[extension]
    lines = table_lines(sheet.header, sheet.lines, delimiter)
    return attachment(lines, mimetype, subject, sheet.name, extension=extension)


def asked_file(subject: str, offered: Iterable[Table | Sheet | Plot | None]) -> Response | None:
    """The file that `download=NAME.EXTENSION` asks for, if the request has that."""
    files: dict[str, Sheet | Plot] = {}
    for each in filter(None, offered):
        content = each.sheet() if isinstance(each, Table) else each
        extensions = IMAGE_TYPES if isinstance(content, Plot) else SHEET_TYPES
        files |= {f"{content.name}.{extension}": content for extension in extensions}
    wanted = parameters.query().choice("download", files)
    if wanted is None:
        return None
    content, extension = files[wanted], wanted.rpartition(".")[2]
    if isinstance(content, Sheet):
        return sheet_file(content, subject, extension)
    image = content.image(extension, subject)
    return attachment(image, IMAGE_TYPES[extension], subject, content.name, extension=extension)


def respond(
    template: str,
    subject: str,
    table: Table | None = None,
    offered: Iterable[Table | Sheet | Plot | None] = (),
    fields: Mapping[str, Any] | None = None,
    **context: Any,
) -> Response:
    """The page; under /api, the `table`'s page and the further `fields`; or a download.

    `subject`, such as a run's name, names the files. The `table` and all that is `offered` can be
    downloaded. The template gets `table` and the `context`.
    """
    if file := asked_file(subject, [table, *offered]):
        return file
    if is_api_request():
        return jsonify({**(fields or {}), **(table.json() if table else {})})
    return make_response(render_template(template, table=table, **context))
