"""How far compiling has come: which of the project's functions are still to do, and which done."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from audens.compiling.fingerprint import reached_functions

TO_DO, DONE = "to-do", "done"
Listener = Callable[[str, str], None]  # hears one of those two, and a function's name

_listeners: list[Listener] = []


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """It may hear of a function more than once, and from any thread."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextmanager
def missing(kernel: Any) -> Iterator[None]:
    """Lasts while a kernel is compiled, by this process or another."""
    functions = reached_functions(kernel)
    for function in functions:
        _tell(TO_DO, function)
    try:
        yield
    finally:
        for function in functions:
            report_done(function)


def report_done(function: Callable[..., Any]) -> None:
    _tell(DONE, function)


def _tell(state: str, function: Callable[..., Any]) -> None:
    for listener in _listeners.copy():
        listener(state, f"{function.__module__}.{function.__qualname__}")
