"""A part of a long list, and the error for a thing that is not stored."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, TypeVar

from audens.errors import AudensError

Item = TypeVar("Item")


class NotFound(AudensError):
    """The database holds no such thing, or no longer."""


@dataclass(frozen=True)
class Paging:
    """Which page is wanted; `number` counts from 1."""

    number: int = 1
    size: int = 50

    @property
    def offset(self) -> int:
        return (self.number - 1) * self.size

    def page_count(self, total: int) -> int:
        """An empty list has one empty page."""
        return max(1, -(-total // self.size))

    def of(self, items: list[Item], total: int) -> Page[Item]:
        """The page that holds these of `total` items."""
        pages = self.page_count(total)
        if self.number > pages:
            raise NotFound(f"there is no page {self.number:,}; the last one is {pages:,}")
        return Page(items, total, self.number, self.size, pages)


@dataclass(frozen=True)
class Page(Generic[Item]):
    """The items of one page, and where it lies."""

    items: list[Item]
    total: int
    page: int
    per_page: int
    pages: int
