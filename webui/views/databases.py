"""The protein databases that are known, and deleting one."""

from __future__ import annotations

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from audens.pipeline.databases import forget_database, is_uploaded
from audens.store.browse.paging import NotFound
from audens.store.databases import all_databases, get_database
from audens.store.removals import database_uses, use_counts
from webui import parameters
from webui.answers import record_sheet, respond
from webui.site import store

blueprint = Blueprint("databases", __name__, url_prefix="/databases")


@blueprint.get("")
def index() -> Response:
    databases = all_databases(store())
    return respond(
        "databases/index.html",
        subject="audens",
        offered=[record_sheet("databases", "id name protein_count sha256 genetic_code", databases)],
        databases=databases,
        uses=use_counts(store()),
    )


@blueprint.route("/<int:database_id>/delete", methods=["GET", "POST"])
def delete(database_id: int) -> ResponseReturnValue:
    database = get_database(store(), database_id)
    if database is None:
        raise NotFound(f"there is no protein database {database_id}; it may have been deleted")
    if request.method != "POST":
        return render_template(
            "databases/delete.html",
            database=database,
            uses=database_uses(store(), database_id),
            is_uploaded=is_uploaded(database),
        )
    forget_database(store(), database, use_count=parameters.form().integer("uses") or 0)
    flash(f"Deleted the database “{database.name}”.")
    return redirect(url_for(".index"), 303)
