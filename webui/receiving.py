"""waitress keeps a request's body in a temporary file, and hangs up if that cannot be written."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.utilities import Error


class _NoRoom(Error):
    code = 507
    reason = "Insufficient Storage"


class _Body(OverflowableBuffer):
    """After a failure it drops the rest, as a browser reads no answer before it has sent all."""

    def __init__(self, parser: Any) -> None:
        super().__init__(parser.adj.inbuf_overflow)
        self._parser = parser

    def append(self, data: bytes) -> None:
        if self._parser.error:
            return
        try:
            super().append(data)
        except OSError as error:
            self._parser.error = _NoRoom(
                f"The server has no room for this upload in its temporary folder "
                f"({error.strerror}). Nothing was stored. Free some space, or set TMPDIR."
            )
            with suppress(OSError):
                self.close()
            self.buf = None


class _Parser(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Body(self)


class Channel(HTTPChannel):
    """A connection that answers 507 when the temporary folder is full."""

    parser_class = _Parser
