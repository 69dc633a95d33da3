"""The checks that every request passes, in order, and the headers of every response."""

from __future__ import annotations

import ipaddress
import re
from urllib.parse import urlsplit

from flask import Flask, Response, abort, g, redirect, request, session, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFProtect

from webui.site import site

MAX_FORM_BYTES = 2**20
_UPLOAD_ENDPOINTS = ("jobs.new_run", "jobs.extend_run", "searches.new", "assemblies.new")
_OPEN_ENDPOINTS = ("static", "signin.sign_in")
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    """Whether only this machine can be meant. No name is looked up."""
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def is_api_request() -> bool:
    """Whether the answer, even an error, should be JSON."""
    return request.path.startswith("/api/")


def _check_host() -> None:
    """Without this, any web page could read a local server by pointing its own name at it."""
    match = re.fullmatch(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?", request.host.lower())
    host = (match[1] or match[2]) if match else ""
    named = host in [each.lower() for each in site().allowed_hosts]
    if not (named or is_loopback(host) or (site().allow_addresses and _address(host))):
        abort(400, "This server does not answer to that host name; see `--allowed-host`.")


def _signed_in_user() -> str | None:
    accounts = site().accounts
    assert accounts
    credentials = request.authorization
    if is_api_request() and credentials and credentials.type == "bearer":
        return accounts.token_owner(credentials.token or "")
    if not site().sessions.is_open(session):
        return None
    name, stamp = session.get("user"), session.get("stamp")
    return name if name and stamp and accounts.session_stamp(name) == stamp else None


def _check_sign_in() -> ResponseReturnValue | None:
    if not site().accounts:
        return None
    g.user = _signed_in_user()
    if g.user or request.endpoint in _OPEN_ENDPOINTS:
        return None
    if is_api_request():
        abort(401, "Send `Authorization: Bearer TOKEN`, with a token from `audens users token`.")
    came_from = request.full_path.removesuffix("?") if request.method == "GET" else None
    return redirect(url_for("signin.sign_in", next=came_from), 303)


def _check_read_only() -> None:
    """Refuse a route that takes changes, and so its form too."""
    takes_changes = request.url_rule and set(request.url_rule.methods or ()) - set(_SAFE_METHODS)
    if site().read_only and takes_changes and request.blueprint != "signin":
        abort(403, "This server is read-only.")


def _check_change() -> None:
    if request.method in _SAFE_METHODS or request.routing_exception:
        return
    if request.endpoint in _UPLOAD_ENDPOINTS:
        request.max_content_length = site().max_upload_mb * 2**20
    if is_api_request():
        # In place of a CSRF token: no page of another site can send JSON here unasked.
        origin = request.headers.get("Origin")
        if origin is not None and origin.partition("://")[2] != request.host:
            abort(403, "Requests from another site's pages are refused.")
        if not request.is_json:
            abort(415, "Send a JSON body, with `Content-Type: application/json`.")


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    if request.endpoint != "static":
        response.headers["Cache-Control"] = "no-store" if site().accounts else "no-cache"
    if site().https:
        response.headers["Strict-Transport-Security"] = "max-age=31536000"
    return response


def local_target(path: str) -> str | None:
    """The URL of a path on this server, or None for anything that could lead elsewhere."""
    is_local = re.fullmatch(r"/(?![/\\])[^\x00-\x20\\]*", path) and not urlsplit(path).netloc
    return request.script_root + path if is_local else None


def install_guards(app: Flask) -> CSRFProtect:
    """The CSRF check comes last, because it reads the body, whose limit is set before it."""
    app.before_request(_check_host)
    app.before_request(_check_sign_in)
    app.before_request(_check_read_only)
    app.before_request(_check_change)
    app.after_request(_add_headers)
    return CSRFProtect(app)
