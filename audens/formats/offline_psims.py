"""psims' mzIdentML writer, held to vocabularies in memory, and psims' copy of the schema.

Left to itself psims downloads its vocabularies, and Unimod even when it is told to stay offline.
"""

from __future__ import annotations

import io
from collections.abc import Iterable
from functools import cache
from typing import IO, Any

from psims.controlled_vocabulary import ControlledVocabulary
from psims.document import CVCollection
from psims.mzid import MzIdentMLWriter
from psims.mzid.components import SubstitutionModification
from psims.validation.validator import get_schema
from psims.xml import CV, CVParam, UserParam

from audens.chemistry.ontologies import Term, bundled_vocabulary

__all__ = ["CVParam", "Substitution", "UserParam", "schema_fault", "writer"]

_PSI_MS_URI = "https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"
_UNITS_URI = "http://purl.obolibrary.org/obo/uo.obo"
_OF_MODIFICATIONS = {
    "UNIMOD:": ("UNIMOD", "http://www.unimod.org/obo/unimod.obo"),
    "MOD:": ("PSI-MOD", "http://purl.obolibrary.org/obo/mod.obo"),
}


class Substitution(SubstitutionModification):
    """psims indents the inside of this element, which the schema wants empty."""

    def write(self, xml_file: Any) -> None:
        self.element.write(xml_file)


class _Loaded(CV):
    """A vocabulary whose address is only written down."""

    def __init__(self, name: str, uri: str, obo: bytes) -> None:
        super().__init__(full_name=name, id=name, uri=uri)
        self._parsed = ControlledVocabulary.from_obo(
            io.BytesIO(obo), import_resolver=lambda _: None
        )
        self._parsed.id = name

    def load(self, handle: Any = None) -> ControlledVocabulary:
        return self._parsed


@cache
def _general_vocabularies() -> tuple[_Loaded, ...]:
    """The units go first, since PSI-MS repeats some of them."""
    return (
        _Loaded("UO", _UNITS_URI, bundled_vocabulary("unit.obo.gz")),
        _Loaded("PSI-MS", _PSI_MS_URI, bundled_vocabulary("psi-ms.obo.gz")),
    )


def writer(file: IO[bytes], modifications: Iterable[Term]) -> MzIdentMLWriter:
    """A writer of mzIdentML 1.2 that knows PSI-MS, the units and these modifications."""
    vocabularies, terms = list(_general_vocabularies()), set(modifications)
    for prefix, (name, uri) in _OF_MODIFICATIONS.items():
        stanzas = [
            f"\n[Term]\nid: {term.accession}\nname: {term.name}\n"
            for term in terms
            if term.accession.startswith(prefix)
        ]
        if stanzas:
            obo = "format-version: 1.2\n" + "".join(stanzas)
            vocabularies.append(_Loaded(name, uri, obo.encode()))
    made = MzIdentMLWriter(file, close=False, missing_reference_is_error=True, version="1.2.0")
    made.context.vocabularies = CVCollection(vocabularies)
    return made


def schema_fault(file: IO[bytes]) -> str | None:
    """Why the document, which is read as a stream, breaks the schema of mzIdentML 1.2."""
    from lxml import etree

    try:
        for _, element in etree.iterparse(file, schema=get_schema("MzIdentML"), huge_tree=True):
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]
    except etree.XMLSyntaxError as error:
        return error.msg
    return None
