import random
from dataclasses import replace

from audens.store.browse.proteins import PlacedPeptide
from audens.tagsearch.records import BLOCK_KINDS, parse_alignment
from webui.alignments import BLOCK_STYLES, differing, mutations
from webui.coverage import MAX_LANES, lay_out, peptide_cells

SEQUENCE = "".join(random.Random(0).choices("ACDEFGHK", k=95))


def placed(start, end, alignment=None):
    matched = SEQUENCE[start - 1 : end]
    blocks = parse_alignment(alignment or matched)
    return PlacedPeptide(start, end, matched, matched, bool(alignment), 0.01, None, 0, 1, blocks)


def test_every_peptide_lies_under_its_own_residues():
    chance = random.Random(1)
    starts = [chance.randint(1, 60) for _ in range(30)]
    peptides = [placed(start, start + chance.randint(5, 35)) for start in starts]
    drawn = 0
    for block in lay_out(SEQUENCE, peptides).blocks:
        for lane in block.lanes:
            at = block.start
            for piece in lane:
                assert piece.indent > 0 or at == block.start
                at += piece.indent
                letters = "".join(cell.letter for cell in piece.cells)
                assert SEQUENCE[at : at + len(letters)] == letters
                at, drawn = at + len(letters), drawn + len(letters)
    assert drawn == sum(len(each.matched) for each in set(peptides))


def test_shares_count_peptides_that_find_no_lane():
    nested = [placed(1, end) for end in range(37 - MAX_LANES, 39)]
    coverage = lay_out(SEQUENCE, [*nested, placed(10, 57, "x{A/A/C}")])
    assert (coverage.share, coverage.exact_share, coverage.left_out) == (0.6, 0.4, 3)


def test_the_modified_forms_of_a_peptide_are_drawn_once():
    unmodified = placed(1, 12)
    acetylated = replace(unmodified, reconstructed="[Acetyl]-" + unmodified.matched, evalue=1e-9)
    coverage = lay_out(SEQUENCE, [unmodified, acetylated])
    [[piece]] = coverage.blocks[0].lanes
    assert (piece.peptide, coverage.left_out) == (acetylated, 0)


def test_mutations_are_marked_and_named():
    alignment = "AA substitution{M[Oxidation]/M[Oxidation]/C} A insertion{G/G/} A deletion{//D} A"
    peptide = PlacedPeptide(11, 17, "AACAADA", "", True, 0, None, 0, 1, parse_alignment(alignment))
    cells = peptide_cells(peptide)
    assert "".join(each.letter if each.is_changed else "." for each in cells) == "..MA.-."
    assert list(mutations(peptide.alignment, 11)) == ["C13M", "14insG", "D16del"]


def test_a_mutation_is_named_without_what_its_block_has_in_common():
    assert list(mutations(parse_alignment("mixed{TVAK/VTAK/VTSK}"), 10)) == ["S12A"]


def test_the_differing_residues_of_each_side():
    difference = "{[Acetyl]-A/L}M[Oxidation]{GG/N}K"
    assert (differing(difference, 0), differing(difference, 1)) == ({0, 2, 3}, {0, 2})


def test_every_kind_of_difference_has_its_own_sign():
    assert set(BLOCK_STYLES) == BLOCK_KINDS - {"match"}
    assert len({style.sign for style in BLOCK_STYLES.values()}) == len(BLOCK_STYLES)
