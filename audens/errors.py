"""Errors that a user can act on. The command line and the browser show them without a traceback."""

from __future__ import annotations

from pathlib import PurePath


class AudensError(Exception):
    """A request that cannot be carried out; the message names the cause."""


class FileError(AudensError):
    """A file that is missing, ill-formed or of the wrong kind."""

    def __init__(self, path: PurePath | str, problem: str, line: int | None = None) -> None:
        super().__init__(path, problem, line)
        self.path, self.problem, self.line = path, problem, line

    def __str__(self) -> str:
        place = f"{self.path}, line {self.line}" if self.line else str(self.path)
        return f"{place}: {self.problem}"


class TagError(AudensError):
    """A tag or peptide that breaks the grammar at `position` (0-based) of `text`."""

    def __init__(self, text: str, position: int, problem: str) -> None:
        super().__init__(text, position, problem)
        self.text, self.position, self.problem = text, position, problem

    def at(self, place: str) -> TagError:
        """The same error for one item of a list, such as `line 3`."""
        return TagError(self.text, self.position, f"{place}: {self.problem}")

    def __str__(self) -> str:
        shown = self.text if len(self.text) <= 80 else self.text[:77] + "..."
        return f"{self.problem} at character {self.position + 1} of {shown!r}"
