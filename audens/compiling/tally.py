"""How far compiling has come: which of the project's functions are still to do, and which done."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

from numba.core import event

from audens.compiling.cache import KERNEL_MISSING
from audens.compiling.fingerprint import reached_functions

TO_DO, DONE = "to-do", "done"


class Tally(event.Listener):
    """Calls `tell` with `TO_DO` or `DONE` and a function's name, some of them more than once."""

    EVENTS = (KERNEL_MISSING, "numba:compile")

    def __init__(self, tell: Callable[[str, str], None]) -> None:
        self._tell = tell

    def on_start(self, event: Any) -> None:
        if event.kind == KERNEL_MISSING:
            for name in _names_within(event.data["dispatcher"]):
                self._tell(TO_DO, name)

    def on_end(self, event: Any) -> None:
        dispatcher = event.data["dispatcher"]
        is_kernel = event.kind == KERNEL_MISSING
        for name in _names_within(dispatcher) if is_kernel else [_name(dispatcher.py_func)]:
            self._tell(DONE, name)


@cache
def _names_within(dispatcher: Any) -> list[str]:
    return [_name(function) for function in reached_functions(dispatcher)]


def _name(function: FunctionType) -> str:
    return f"{function.__module__}.{function.__qualname__}"
