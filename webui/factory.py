"""Putting the application together."""

from __future__ import annotations

import math
import mimetypes
import os
import secrets
from dataclasses import fields, is_dataclass
from datetime import datetime, timedelta
from typing import Any

from flask import Flask
from flask.json.provider import DefaultJSONProvider
from werkzeug.routing import IntegerConverter

from audens.errors import AudensError
from audens.hashing import digest
from webui.errors import install_error_pages
from webui.guards import MAX_FORM_BYTES, install_guards
from webui.presentation import install_template_helpers
from webui.sessions import SESSION_DAYS
from webui.site import Site
from webui.tabs import run_tabs, search_tabs
from webui.views import (
    api,
    assemblies,
    comparisons,
    databases,
    differences,
    jobs,
    modifications,
    peptides,
    proteins,
    publishing,
    runs,
    searches,
    signin,
    spectra,
    spectrum_list,
    variants,
)

MIN_SECRET_CHARACTERS = 32
_MAX_FORM_PARTS = 1000
_AREAS = (
    runs,
    spectrum_list,
    spectra,
    searches,
    proteins,
    peptides,
    variants,
    modifications,
    differences,
    comparisons,
    publishing,
    databases,
    assemblies,
    jobs,
    signin,
    api,
)


class _Number(IntegerConverter):
    """No larger than a database integer."""

    regex = "[0-9]{1,9}"


def _plain(value: Any) -> Any:
    """Records and rows as JSON objects; NaN and infinity, which JSON lacks, as null."""
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds") + "Z"
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value)}
    return [_plain(each) for each in value]


class _Json(DefaultJSONProvider):
    sort_keys = False

    def dumps(self, obj: Any, **kwargs: Any) -> str:
        return super().dumps(_plain(obj), **kwargs)


def _secret_key() -> str:
    """There is no default: unless one is given, each start of the server draws its own."""
    secret = os.environ.get("AUDENS_SECRET_KEY") or secrets.token_urlsafe(48)
    if len(secret) < MIN_SECRET_CHARACTERS:
        raise AudensError(f"AUDENS_SECRET_KEY needs at least {MIN_SECRET_CHARACTERS} characters")
    return secret


def build_app(site: Site) -> Flask:
    """See `webui.create_app`."""
    # The Windows registry may call it text/plain, which a browser refuses to run.
    mimetypes.add_type("text/javascript", ".js")
    app = Flask(__package__)
    app.extensions["audens"] = site
    app.json = _Json(app)
    app.url_map.converters["int"] = _Number
    app.config.update(
        SECRET_KEY=_secret_key(),
        # Cookies ignore ports, so two servers on one machine need different names.
        SESSION_COOKIE_NAME=f"audens-{digest(str(site.store), site.read_only)[:8]}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=site.https,
        PERMANENT_SESSION_LIFETIME=timedelta(days=SESSION_DAYS),
        WTF_CSRF_TIME_LIMIT=None,  # a token lasts as long as its session
        MAX_CONTENT_LENGTH=MAX_FORM_BYTES,
        MAX_FORM_MEMORY_SIZE=MAX_FORM_BYTES,
        MAX_FORM_PARTS=_MAX_FORM_PARTS,
    )
    install_guards(app).exempt(api.blueprint)
    install_error_pages(app)
    install_template_helpers(app)
    app.jinja_env.globals.update(run_tabs=run_tabs, search_tabs=search_tabs)
    for area in _AREAS:
        app.register_blueprint(area.blueprint)
    return app
