"""How values are written on pages: the filters and functions that templates use."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any
from urllib.parse import urlencode

from flask import Flask, request
from jinja2 import Environment
from markupsafe import Markup, escape

from audens.chemistry.modifications import Modification
from audens.chemistry.peptide import Residue, total_shift
from audens.chemistry.tags import Choice, parse_tag
from audens.errors import TagError
from audens.store.models import Job
from audens.version import __version__
from webui.alignments import BLOCK_STYLES, differing, explain_block, mutations
from webui.parameters import query_arguments
from webui.site import site
from webui.uploads import without_server_folders

DOUBTFUL_BELOW = 0.5

VERDICT_MEANINGS = {
    "identical": ("identical", "the same peptide, I equal to L"),
    "isobaric": ("isobaric", "only equal-mass blocks differ"),
    "partial": ("partial", "a part of the sequence agrees"),
    "conflict": ("conflict", "different peptides"),
    "denovo_only": ("de novo only", "a call, but no identification"),
    "database_only": ("database only", "an identification, but no call"),
}

FIGURE_NAMES = {
    "precursor_mz": "m/z",
    "retention_s": "retention, s",
    "mass_error_ppm": "mass error, ppm",
    "shift_da": "shift, Da",
    "evalue": "E-value",
    "q_value": "q-value",
    "peak_count": "peaks",
}


def figure_name(name: str) -> str:
    """What a column is called on a page."""
    return FIGURE_NAMES.get(name, name.replace("_", " "))


def sentence(message: str) -> str:
    """An error's message, which is written to follow a colon, standing alone."""
    if re.match(r"[a-z]+ ", message):
        message = message[0].upper() + message[1:]
    return message if message.endswith((".", "?")) else message + "."


def fixed(value: float | None, digits: int = 2) -> str:
    """With this many decimals; nothing for a missing value."""
    return "" if value is None else f"{value:z.{digits}f}"


def significant(value: float | None) -> str:
    """Two significant digits, for E-values, q-values and ion currents."""
    if value is None:
        return ""
    if value == 0 or 0.001 <= abs(value) < 10_000:
        return f"{float(f'{value:.2g}'):g}"
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.1e}")


def error_rate(q_value: float | None) -> str:
    """No run can tell smaller rates apart; a download has the number."""
    return "< 1e-6" if q_value is not None and q_value < 1e-6 else significant(q_value)


def percent(share: float | None) -> str:
    """A share from 0 to 1."""
    return "" if share is None else f"{share:.0%}"


def meter(share: float) -> Markup:
    """A share from 0 to 1 as a percentage with a small bar."""
    bar = '<svg class="meter" aria-hidden="true"><rect width="{0}" height="100%"/></svg>'
    return Markup("{0}" + bar).format(percent(share))


def counted(count: int, singular: str = "", plural: str = "") -> str:
    """`1,204`, or `1,204 spectra`."""
    noun = singular if count == 1 or not singular else plural or singular + "s"
    return f"{count:,} {noun}".rstrip()


def when(moment: datetime) -> str:
    """A stored time."""
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def progress_text(job: Job) -> str:
    """Where a job at work stands."""
    if job.cancel_requested:
        return "Stopping after this batch"
    amount = f"{job.done:,} of {job.total:,}" if job.total else f"{job.done:,}" if job.done else ""
    return ": ".join(filter(None, (job.stage or "Starting", amount)))


def short_shift(residue: Residue) -> str:
    """`+57` for a modified residue, `258.1` for a gap, nothing for a plain residue."""
    if residue.is_gap:
        return f"{residue.mass_da:.1f}"
    return f"{total_shift(residue.modifications):+.0f}" if residue.modifications else ""


def _terminus(modifications: tuple[Modification, ...]) -> str:
    return f'<span data-shift="{total_shift(modifications):+.0f}">-</span>' if modifications else ""


def _element(element: Residue | Choice) -> str:
    if isinstance(element, Choice):
        return f"({'|'.join(''.join(map(_element, each)) for each in element.alternatives)})"
    if element.is_gap:
        return f"[{short_shift(element)}]"
    if element.modifications:
        return f'<span data-shift="{short_shift(element)}">{element.letter}</span>'
    return element.letter


@lru_cache(maxsize=4096)
def peptide_markup(
    text: str | None, confidences: str | None = None, marked: frozenset[int] = frozenset()
) -> Markup:
    """A peptide or tag in brief: mass shifts as superscripts, doubtful residues in italics."""
    try:
        tag = parse_tag(text or "")
    except TagError:
        return Markup('<span class="peptide">{}</span>').format(text or "")
    doubtful = [float(each) < DOUBTFUL_BELOW for each in (confidences or "").split(",") if each]
    parts = []
    for at, part in enumerate(map(_element, tag.elements)):
        part = f"<i>{part}</i>" if at < len(doubtful) and doubtful[at] else part
        parts.append(f"<mark>{part}</mark>" if at in marked else part)
    body = _terminus(tag.n_term) + "".join(parts) + _terminus(tag.c_term)
    return Markup(f'<span class="peptide" title="{escape(text)}">{body}</span>')


def spectrum_name(line: Mapping[str, Any]) -> str:
    """By its scan number, or else by its place in its file."""
    return f"index {line['index']}" if line["scan"] is None else f"scan {line['scan']}"


@lru_cache(maxsize=4096, typed=True)
def _argument(name: str, value: object) -> str:
    return urlencode({name: value}, safe=",")


def with_query(url: str, arguments: Mapping[str, Any] | None = None, **changes: Any) -> str:
    """A URL with a query string; a value of None drops its name."""
    values = {**(arguments or {}), **changes}
    query = "&".join([_argument(*each) for each in values.items() if each[1] not in (None, "")])
    return f"{url}?{query}" if query else url


def here(**changes: Any) -> str:
    """This page with some arguments changed, back on its first page unless `page` is one."""
    arguments = query_arguments() | {"page": None} | changes
    return with_query(request.script_root + request.path, arguments)


def install_filters(environment: Environment) -> None:
    """What a template may use without a request, as the report does."""
    environment.add_extension("jinja2.ext.do")
    environment.trim_blocks = environment.lstrip_blocks = True
    filters: list[Callable[..., Any]] = [fixed, significant, percent, counted, when]
    filters += [
        error_rate,
        figure_name,
        sentence,
        spectrum_name,
        with_query,
        explain_block,
        mutations,
        differing,
        progress_text,
        without_server_folders,
    ]
    environment.filters.update({each.__name__: each for each in filters}, peptide=peptide_markup)
    environment.globals.update(version=__version__, VERDICTS=VERDICT_MEANINGS, BLOCKS=BLOCK_STYLES)


def install_template_helpers(app: Flask) -> None:
    """Make this module known to the pages' templates."""
    install_filters(app.jinja_env)
    app.jinja_env.globals.update(
        request=request,  # for imported macros, which see no context
        here=here,
        query_arguments=query_arguments,
        site=site,
    )
