"""Signing in and out."""

from __future__ import annotations

from flask import Blueprint, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue

from webui.accounts import FAILURE_WINDOW_S
from webui.guards import local_target
from webui.parameters import form
from webui.site import site

blueprint = Blueprint("signin", __name__)


def _refused(problem: str, status: int) -> ResponseReturnValue:
    return render_template("signin.html", problem=problem), status


@blueprint.route("/sign-in", methods=["GET", "POST"])
def sign_in() -> ResponseReturnValue:
    accounts, throttle = site().accounts, site().throttle
    target = local_target(request.args.get("next", "")) or url_for("runs.index")
    if accounts is None:
        return redirect(target, 303)
    if request.method != "POST":
        return render_template("signin.html")
    name = form().text("name")
    attempt = (request.remote_addr, name)
    if not throttle.admit(attempt):
        return _refused(f"Too many attempts. Wait {FAILURE_WINDOW_S // 60} minutes.", 429)
    if not accounts.is_password(name, request.form.get("password", "")):
        return _refused("The name or the password is wrong.", 403)
    throttle.succeeded(attempt)
    site().sessions.end(session)
    session.clear()
    session.update(site().sessions.begin(), user=name, stamp=accounts.session_stamp(name))
    return redirect(target, 303)


@blueprint.post("/sign-out")
def sign_out() -> ResponseReturnValue:
    site().sessions.end(session)
    session.clear()
    return redirect(url_for("signin.sign_in"), 303)
