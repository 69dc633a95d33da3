"""A refusal as a helpful page, or as JSON under /api."""

from __future__ import annotations

import errno
from typing import Any

from flask import Flask, Response, jsonify, make_response, render_template, request
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException, MethodNotAllowed, NotFound, RequestEntityTooLarge
from werkzeug.http import HTTP_STATUS_CODES

from audens.errors import AudensError, TagError
from audens.store.browse import paging
from audens.store.connection import StoreError
from webui.guards import is_api_request
from webui.presentation import sentence


def _refuse(status: int, message: str, **details: Any) -> Response:
    if is_api_request():
        response = jsonify(error=message, status=status, **details)
    else:
        title = HTTP_STATUS_CODES[status]
        page = render_template("error.html", status=status, title=title, message=sentence(message))
        response = make_response(page)
    response.status_code = status
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    return response


def _audens_error(error: AudensError) -> Response:
    if isinstance(error, TagError):
        return _refuse(400, str(error), tag=error.text, position=error.position)
    if isinstance(error, StoreError):
        return _refuse(503, str(error))
    return _refuse(404 if isinstance(error, paging.NotFound) else 400, str(error))


def _http_error(error: HTTPException) -> Response:
    message = error.description or ""
    if isinstance(error, CSRFError):
        message = "This form has expired or came from elsewhere. Reload it and send it again."
    elif isinstance(error, RequestEntityTooLarge):
        message = (
            f"This request may have at most {(request.max_content_length or 0) // 2**20:,} MB in "
            f"{request.max_form_parts:,} parts, and {(request.max_form_memory_size or 0):,} bytes "
            "of typed text. The command line has no such limits."
        )
    elif isinstance(error, NotFound):
        message = "There is nothing at this address. Runs, spectra and searches go by number."
    response = _refuse(error.code or 500, message)
    if isinstance(error, MethodNotAllowed):
        response.allow.update(error.valid_methods or ())
    return response


def _system_error(error: OSError) -> Response:
    if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise error
    advice = "Nothing was stored. Free some space, as by deleting a run, and send it again."
    return _refuse(507, f"The server has no room for this ({error.strerror}). {advice}")


def install_error_pages(app: Flask) -> None:
    """Every expected failure names its cause."""
    app.register_error_handler(AudensError, _audens_error)
    app.register_error_handler(OSError, _system_error)
    app.register_error_handler(HTTPException, _http_error)
