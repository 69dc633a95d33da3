"""The results browser and its JSON API."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flask import Flask

    from audens.store.connection import Store


def create_app(store: Store, **options: Any) -> Flask:
    """The WSGI application for a store; `options` are the fields of `webui.site.Site`."""
    # Imported here, so that managing accounts does not load Flask and the pipeline.
    from webui.factory import build_app
    from webui.site import Site

    return build_app(Site(store, **options))
