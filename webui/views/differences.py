"""How two or more runs differ."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from flask import Blueprint, Response, url_for
from markupsafe import Markup

from audens.errors import AudensError
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.differences import (
    LEVELS,
    Difference,
    Side,
    diff_sides,
    differences,
    overlaps,
    sides_without_variants,
)
from audens.store.browse.selection import require_run
from webui import parameters
from webui.answers import respond, twin
from webui.plots.overlaps import count_plot, letter, overlap_plot
from webui.plots.plot import Plot
from webui.presentation import counted, here, with_query
from webui.result_tables import protein_url
from webui.site import store
from webui.tables import (
    DESCRIPTION,
    NAME,
    PEPTIDE,
    TEXT,
    WHOLE,
    Column,
    Listing,
    Style,
)

blueprint = Blueprint("differences", __name__)
blueprint.add_app_template_filter(letter)

MAX_RUNS = 26
_FIELDS = {
    "peptide": ("Peptide", PEPTIDE),
    "protein": ("Protein", NAME),
    "description": ("Description", DESCRIPTION),
    "position": ("Position", WHOLE),
    "database": ("Database", TEXT),
    "found": ("Found", TEXT),
}
_SPECTRA = Style(lambda count: counted(count) if count else "·", "number", True, True)


def _evidence_url(sides: Sequence[Side], level: str, at: int, row: Difference) -> str | None:
    found, (run, search, _) = row.found[at], sides[at]
    if found and level == "peptides":
        spectrum = url_for("spectra.show", run_id=run.id, position=found.target)
        return with_query(spectrum, search=search.id, annotate="hit")
    return protein_url(search.id, found.target) if found else None


def _mirror_link(sides: Sequence[Side], row: Difference) -> str:
    """Of a peptide's best spectra in the first two runs that have it."""
    having = [(side, found) for side, found in zip(sides, row.found, strict=True) if found]
    if len(having) < 2:
        return ""
    (above, ours), (below, theirs) = having[:2]
    url = with_query(
        url_for("spectra.show", run_id=above.run.id, position=ours.target),
        search=above.search.id,
        peptide=row.fields[0],
        mirror=row.fields[0],
        against_run=below.run.id,
        against=theirs.target,
    )
    return Markup('<a class="mirror" href="{}">mirror</a>').format(url)


def _field(at: int, row: Difference) -> Any:
    return row.fields[at]


def _listing(sides: Sequence[Side], level: str) -> Listing:
    columns = [
        Column(
            name,
            *_FIELDS[name],
            value=partial(_field, at),
            after=partial(_mirror_link, sides) if name == "peptide" else None,
        )
        for at, name in enumerate(LEVELS[level])
    ]
    subsets = {
        "shared": ("in every run", lambda row: all(row.found)),
        "unique": ("in one run only", lambda row: len(row.sides) == 1),
    }
    for at, side in enumerate(sides):
        title = letter(at) if len(sides) > 4 else f"{letter(at)}: {side.run.name[:24]}"
        count = Column(
            side.column,
            title,
            _SPECTRA,
            value=partial(Difference.spectra, side=at),
            link=partial(_evidence_url, sides, level, at),
            help=f"Spectra in {side.run.name}",
        )
        columns.append(count)
    return Listing(
        name=level,
        noun=(level.removesuffix("s"), level),
        columns=columns,
        search_label="peptide or protein" if level == "peptides" else "protein",
        subsets=subsets,
    )


def _plots(
    sides: Sequence[Side], level: str, rows: Sequence[Difference], sets: Sequence[Any]
) -> list[Plot]:
    def link(having: tuple[int, ...]) -> str:
        return here(only=",".join(str(sides[at].run.id) for at in having), show=None)

    if not rows:
        return []
    names = [side.run.name for side in sides]
    plots = [overlap_plot(level, names, sets, link)]
    if len(sides) == 2:
        plots.append(count_plot(level, names, ((row.spectra(0), row.spectra(1)) for row in rows)))
    return plots


def _asked_sides(values: parameters.Values) -> list[Side]:
    run_ids = values.integers("run")
    if len(run_ids) > MAX_RUNS:
        raise AudensError(f"compare at most {MAX_RUNS} runs here; `audens diff` takes any number")
    return diff_sides(store(), [require_run(store(), each) for each in run_ids])


@twin(blueprint, "/diff")
def show() -> Response:
    values = parameters.query()
    sides, level = _asked_sides(values), values.choice("table", LEVELS) or "peptides"
    max_q = values.number("fdr")
    max_q = ACCEPTED_Q if max_q is None else max_q
    rows = differences(store(), sides, level, max_q)
    sets = overlaps(rows)
    plots = _plots(sides, level, rows, sets)

    if only := values.integers("only"):
        if not set(only) <= {side.run.id for side in sides}:
            raise AudensError("`only` must list some of the runs in `run`")
        having = tuple(at for at, side in enumerate(sides) if side.run.id in only)
        rows = [row for row in rows if row.sides == having]
    runs = [
        {
            "id": side.run.id,
            "name": side.run.name,
            "search_id": side.search.id,
            "column": side.column,
            "found": sum(count for having, count in sets if at in having),
            "only": dict(sets).get((at,), 0),
        }
        for at, side in enumerate(sides)
    ]
    of_runs = [{"runs": [runs[at]["id"] for at in each], "count": count} for each, count in sets]
    return respond(
        "differences/show.html",
        subject="diff",
        table=_listing(sides, level).table(rows, values),
        offered=plots,
        fields={"runs": runs, "overlaps": of_runs},
        sides=sides,
        runs=runs,
        shared=dict(sets).get(tuple(range(len(sides))), 0),
        level=level,
        max_q=max_q,
        only=only,
        plots=plots,
        without_variants=sides_without_variants(sides),
    )
