"""Small protein indexes for the tag search's tests."""

import itertools
import random

import pytest

from audens.chemistry.protein import Protein
from audens.chemistry.tags import parse_tag
from audens.chemistry.tolerance import Tolerance
from audens.tagsearch.alignment.model import parameters
from audens.tagsearch.index.proteins import open_index
from audens.tagsearch.records import Query
from audens.tagsearch.search import search_tags
from audens.tagsearch.settings import SearchSettings

# Stretches of human albumin (UniProt P02768, CC BY 4.0), each with the letters around it.
ALBUMIN = (
    "MKWVTFISLLFLFSSAYSRGVFRRDAHKSEVAHRFKDLGEENFKALVLIAFAQYLQQCPFEDHVKLVNEVTEFAKTCVADESAENCDK"
    "TFLKKYLYEIARRHPYFYAPELLFFAKR"
    "NALLVRYTKKVPQVSTPTLVEVSRNLGKVGSKCCKHPEAKR"
    "KATKEQLKAVMDDFAAFVEKCCKADDKETCFAEEGKKLVAASQAALGL"
)


@pytest.fixture(scope="session")
def random_letters():
    """A function of a random generator and a length, with the composition of real proteins."""
    letters, weights = zip(*parameters()["background"].items(), strict=True)
    return lambda generator, length: "".join(generator.choices(letters, weights, k=length))


@pytest.fixture(scope="session")
def index_of(tmp_path_factory):
    """A function from sequences, or named sequences, to their index."""
    folder, keys = tmp_path_factory.mktemp("indexes"), itertools.count()

    def build(*sequences, **named):
        entries = {f"p{number}": each for number, each in enumerate(sequences)} | named
        proteins = [Protein(name, "", sequence) for name, sequence in entries.items()]
        return open_index(folder, str(next(keys)), lambda: proteins)

    return build


@pytest.fixture(scope="session")
def proteome(index_of, random_letters):
    """Albumin, as protein 0, among a million random residues."""
    generator = random.Random(1)
    return index_of(ALBUMIN, *(random_letters(generator, 500) for _ in range(2000)))


@pytest.fixture(scope="session")
def find():
    """A function that searches one tag and returns its target hits."""

    def search(index, tag, mode="homology", tolerance_da=0.5, **settings):
        chosen = SearchSettings(mode, Tolerance(tolerance_da), **settings)
        hits = search_tags(index, [Query((parse_tag(tag),))], chosen)[0]
        return [hit for hit in hits if not hit.is_decoy]

    return search
