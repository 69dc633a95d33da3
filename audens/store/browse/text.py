"""What a user types into a search box, as a condition."""

from __future__ import annotations

from sqlalchemy import ColumnElement, SQLColumnExpression, or_

from audens.chemistry.tags import parse_peptide
from audens.errors import TagError


def mentions(text: str, *columns: SQLColumnExpression[str]) -> ColumnElement[bool]:
    """Some column holds the text, in any letter case; `%` and `_` are no wildcards."""
    return or_(*(column.icontains(text, autoescape=True) for column in columns))


def peptide_letters(text: str) -> str | None:
    """The bare sequence with L for I, as it is stored, if the text is a peptide."""
    try:
        return parse_peptide(text).letters.replace("I", "L").replace("J", "L")
    except TagError:
        return None
