"""What the server keeps in memory of analyses, which never change once they are finished."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence, Sized
from typing import Any, TypeVar

from audens.store.models import Analysis

Value = TypeVar("Value")

_MOST_ROWS = 1_500_000


class Cache:
    """The most recently used values, up to a total size. One of size 0 is not kept."""

    def __init__(self, limit: int, size_of: Callable[[Any], int]) -> None:
        self._entries: OrderedDict[Hashable, Any] = OrderedDict()
        self._free, self._size_of = limit, size_of
        self._lock = threading.Lock()

    def get(self, key: Hashable, load: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
                return self._entries[key]
        value = load()
        with self._lock:
            if (size := self._size_of(value)) and key not in self._entries:
                self._entries[key] = value
                self._free -= size
            while self._free < 0:
                self._free += self._size_of(self._entries.popitem(last=False)[1])
        return value


def identity(analysis: Analysis) -> Hashable:
    """Saved rows change only when their analysis finishes, so no entry under this goes stale."""
    return (analysis.fingerprint, analysis.created_at, analysis.finished_at)


_derived = Cache(_MOST_ROWS, lambda value: 1 + (len(value) if isinstance(value, Sized) else 0))


def remembered(analyses: Sequence[Analysis], name: Hashable, derive: Callable[[], Value]) -> Value:
    """What `derive` makes of these analyses. It is shared, so the caller must not change it."""
    if not all(each.finished_at for each in analyses):
        return derive()
    return _derived.get((*map(identity, analyses), name), derive)
