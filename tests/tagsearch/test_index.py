import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from audens.chemistry.protein import Protein
from audens.errors import AudensError
from audens.tagsearch.index.letters import CLASS_OF, CLASSES, MASS_BYTE
from audens.tagsearch.index.postings import FLANK, LANES, ROWS
from audens.tagsearch.index.proteins import is_decoy_name, open_index

PROTEINS = [
    Protein("sp|P1|ONE", "the first, with an é", "MKWVTFISLLXBZJUO*AK"),
    Protein("empty", "", ""),
    Protein("DECOY_two", "", "PEPTIDEK"),
]


def moved():
    raise AssertionError("the proteins were read again")


def test_the_index_holds_the_proteins_and_is_built_once(tmp_path):
    stages = []
    open_index(tmp_path / "new", "key", lambda: PROTEINS, lambda *report: stages.append(report))
    index = open_index(tmp_path / "new", "key", moved)
    assert [index.protein(number) for number in range(len(index))] == PROTEINS
    assert [index.is_decoy(number) for number in range(3)] == [False, False, True]
    assert (index.residue_count, index.decoy_residue_count, index.length(0)) == (27, 8, 19)
    assert stages[-1] == ("Writing the index", 27, 27)


def test_postings_and_flanks_agree_with_a_linear_scan(index_of, random_letters):
    generator = random.Random(0)
    index = index_of(*(random_letters(generator, generator.randrange(1, 90)) for _ in range(40)))
    classes = CLASS_OF[index.text]
    scanned = sorted(
        (int(classes[at : at + 4] @ CLASSES ** np.arange(3, -1, -1)), at)
        for at in np.flatnonzero(index.text).tolist()
    )
    assert index.positions.tolist() == [at for _, at in scanned]
    rows = index.flanks.reshape(-1, ROWS, LANES).transpose(0, 2, 1).reshape(-1, ROWS)
    for posting, (word, at) in enumerate(scanned):
        assert index.word_starts[word] <= posting < index.word_starts[word + 1]
        around = [*classes[at - FLANK : at][::-1], *classes[at + 3 : at + 3 + FLANK]]
        assert rows[posting].tolist() == MASS_BYTE[around].tolist()


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[:-1],
        lambda content: content[: len(content) // 2],
        lambda content: b"",
        lambda content: content[:-3] + b"000",
        lambda content: content[:100] + content[200:],
    ],
)
def test_a_cut_off_or_older_file_is_rebuilt(tmp_path, damage):
    content = open_index(tmp_path, "good", lambda: PROTEINS).path.read_bytes()
    (tmp_path / "bad.index").write_bytes(damage(content))
    assert open_index(tmp_path, "bad", lambda: PROTEINS).path.read_bytes() == content


def test_of_several_callers_at_once_one_builds(tmp_path):
    builds = []

    def proteins():
        builds.append(1)
        return PROTEINS

    with ThreadPoolExecutor(4) as pool:
        indexes = list(pool.map(lambda _: open_index(tmp_path, "key", proteins), range(4)))
    assert [len(index) for index in indexes] == [3] * 4
    assert len(builds) == 1


def test_a_failed_build_leaves_nothing_behind(tmp_path):
    with pytest.raises(AudensError, match="no protein"):
        open_index(tmp_path, "key", list)
    assert {path.suffix for path in tmp_path.iterdir()} <= {".lock"}


def test_a_cache_that_is_no_folder_is_named(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(AudensError, match="cannot keep the protein index"):
        open_index(tmp_path / "file", "key", lambda: PROTEINS)


@pytest.mark.parametrize(
    "name",
    [
        "DECOY_sp|P02768|ALBU_HUMAN",
        "rev_sp|P02768|ALBU_HUMAN",
        "REV__P02768",
        "REV_P02768",
        "XXX_gi|123",
        "sp|P02768_REVERSED|ALBU_HUMAN",
        "sp|DECOY_P02768|ALBU_HUMAN",
        "P02768_rev",
        "##P02768",
        "Reverse_P02768",
    ],
)
def test_decoy_names(name):
    assert is_decoy_name(name)


@pytest.mark.parametrize(
    "name", ["sp|P04618|REV_HV1H2", "REV_HV1H2", "sp|Q9UBZ9|REV1_HUMAN", "sp|P02768|ALBU_HUMAN"]
)
def test_target_names(name):
    assert not is_decoy_name(name)
