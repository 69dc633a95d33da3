"""The rest of ProForma 2.0: ranges, unsure sites, and labile and global modifications.

pyteomics parses the structure. It would download ontologies to look up a name, so each pair of
brackets reaches it as a numbered mass, and the names are resolved here.

A `Peptide` has each modification on one site, so an unsure one goes to its likeliest site.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from audens.chemistry.modifications import Modification
from audens.chemistry.notation.ambiguity import is_listed_on, is_usual_on
from audens.chemistry.notation.flanks import Body
from audens.chemistry.notation.parsed import (
    MAX_TAG_ELEMENTS,
    TOO_LONG,
    Alternatives,
    Dialect,
    NoSingleMass,
    Parsed,
    in_square_brackets,
    shared_residue,
    why_massless,
)
from audens.chemistry.notation.positions import site_at
from audens.chemistry.notation.spellings import C_TERM, N_TERM, NUMBER, by_mass, by_text
from audens.chemistry.peptide import Residue
from audens.errors import AudensError, TagError

_SQUARE = r"\[((?:[^\[\]]|\[[^\[\]]*\])*+)\]"
_BRACKETS = re.compile(rf"{_SQUARE}|\{{([^{{}}]*)\}}")
_GROUP = re.compile(r"#(\w+)(?:\(([^()]*)\))?")
_SIGNS = re.compile(
    rf"""^[<{{]                                   # global or labile
    | \](?:\^\d+)?\?                              # of unknown position
    | \(\?                                        # in unknown order
    | \((?:[A-Z](?:{_SQUARE})*+)++\)\[(?!\s*{NUMBER}\s*\])   # a range
    | \[[^\[\]]*\#\w                              # one of a group of sites""",
    re.X,
)
_SEVERAL_PEPTIDES = re.compile(r"//|\\\\|\+[A-Z\[]")


def is_needed(text: str) -> bool:
    """Whether the text uses what only this module reads."""
    return bool(_SIGNS.search(text) or _is_several(text))


def _is_several(text: str) -> bool:
    return bool(_SEVERAL_PEPTIDES.search(_BRACKETS.sub("[]", text)))


class _Bracket(NamedTuple):
    """What one pair of brackets holds: `Phospho#g1(0.9)` has all three."""

    name: str
    group: str
    score: float

    @classmethod
    def of(cls, content: str) -> _Bracket:
        group = None if content.lower().startswith("info:") else _GROUP.search(content)
        if not group:
            return cls(content, "", 0.0)
        if group[2] and not re.fullmatch(NUMBER, group[2]):
            raise AudensError(f"a site's score should be a number, not {group[2]!r}")
        return cls(_GROUP.sub("", content).strip("| "), group[1], float(group[2] or 0))


def read(text: str, body: Body, dialect: Dialect) -> Parsed:
    """Read the `body` of a text."""
    sequence = text[body.start : body.end]
    if _is_several(sequence):
        raise NoSingleMass(text, body.start, "cross-linked and chimeric peptides are not read")
    try:
        placing = _Placing(sequence, dialect)
        placing.place_all()
    except AudensError as error:
        raise TagError(text, body.start, str(error)) from None
    forms = [(letter, placing.at(position)) for position, letter in enumerate(placing.letters, 1)]
    problems = [TOO_LONG] if len(forms) > MAX_TAG_ELEMENTS else (why_massless(*f) for f in forms)
    if problem := next(filter(None, problems), None):
        raise NoSingleMass(text, body.start, problem)
    elements = placing.with_unknown_orders([shared_residue(*form) for form in forms])
    notes = tuple(dict.fromkeys((*body.notes, *placing.notes)))
    return Parsed(elements, placing.at(0), placing.at(len(forms) + 1), notes)


def _structure(sequence: str) -> tuple[list[Any], dict[str, Any], list[_Bracket]]:
    """pyteomics' residues and properties, in which the mass n stands for bracket number n."""
    from pyteomics import proforma
    from pyteomics.auxiliary import PyteomicsError

    brackets: list[_Bracket] = []

    def numbered(match: re.Match[str]) -> str:
        brackets.append(_Bracket.of(match[0][1:-1]))
        return f"{match[0][0]}+{len(brackets)}{match[0][-1]}"

    masked = _BRACKETS.sub(numbered, sequence)
    # With an unclosed bracket, a name would get through.
    if re.search(r"[\[\]{}]|\^\d{3}", re.sub(r"[\[{]\+\d+[\]}]", "", masked)):
        raise AudensError("this is not valid ProForma: check its brackets")
    try:
        residues, properties = proforma.parse(masked)
    except (PyteomicsError, ValueError, IndexError, KeyError, TypeError, AttributeError):
        raise AudensError("this is not valid ProForma") from None
    if not residues or not all(letter for letter, _ in residues):
        raise AudensError("expected a residue")
    return residues, properties, brackets


class _Placing:
    """Modifications by position: 0 is the N-terminus, and one past the end the C-terminus."""

    def __init__(self, sequence: str, dialect: Dialect) -> None:
        self.dialect = dialect
        self.residues, self.properties, self.brackets = _structure(sequence)
        self.letters = "".join(letter for letter, _ in self.residues).upper()
        self.placed: dict[int, list[Modification]] = defaultdict(list)
        self.notes: list[str] = []

    def at(self, position: int) -> tuple[Modification, ...]:
        return tuple(self.placed.get(position, ()))

    def place_all(self) -> None:
        """The sure ones first, so that the others find the sites that are left."""
        groups = defaultdict(list)
        unsure = []
        for bracket, positions in self.brackets_with_positions():
            if bracket.group:
                groups[bracket.group].append((bracket, positions))
            elif len(positions) == 1:
                self.place(bracket.name, positions[0])
            else:
                unsure.append((bracket.name, positions))
        for rule in self.properties["fixed_modifications"]:
            self.place_everywhere(rule)
        for group, members in groups.items():
            self.place_group(group, members)
        for name, positions in unsure:
            self.place_unsure(name, positions)
        for isotope in self.properties["isotopes"]:
            self.label(isotope.isotope)

    def bracket(self, tag: Any) -> _Bracket:
        return self.brackets[int(tag.value) - 1]

    def brackets_with_positions(self) -> list[tuple[_Bracket, Sequence[int]]]:
        length = len(self.letters)
        anywhere = [*range(1, length + 1), 0, length + 1]
        spans: list[tuple[Iterable[Any] | None, Sequence[int]]] = [
            (self.properties["n_term"], [0]),
            *((tags, [position]) for position, (_, tags) in enumerate(self.residues, 1)),
            (self.properties["c_term"], [length + 1]),
            *((each.tags, range(each.start + 1, each.end + 1)) for each in self.intervals()),
            (self.properties["unlocalized_modifications"], anywhere),
            (self.properties["labile_modifications"], anywhere),
        ]
        found = [(self.bracket(tag), positions) for tags, positions in spans for tag in tags or ()]
        return [(bracket, positions) for bracket, positions in found if positions]

    def intervals(self) -> list[Any]:
        intervals = self.properties["intervals"]
        if any(each.end is None or each.end <= each.start for each in intervals):
            raise AudensError("a range needs residues and a closing )")
        return list(intervals)

    def place(self, name: str, position: int) -> tuple[Modification, ...]:
        site = site_at(self.letters, position)
        letter = self.letters[min(max(position, 1), len(self.letters)) - 1]
        found = in_square_brackets(name, site, self.dialect, letter)
        self.placed[position] += found
        return found

    def place_everywhere(self, rule: Any) -> None:
        """A fixed modification: `<[Carbamidomethyl]@C>`, or `<[TMT6plex]@K,N-term>`."""
        name, length = self.bracket(rule.modification_tag).name, len(self.letters)
        for target in rule.targets:
            letter = (target.aa or "").upper()
            if target.n_term:
                positions = [0] if self.letters.startswith(letter) else []
            elif target.c_term:
                positions = [length + 1] if self.letters.endswith(letter) else []
            else:
                positions = [at for at, each in enumerate(self.letters, 1) if each == letter]
            for position in positions:
                self.place(name, position)

    def place_group(self, group: str, members: list[tuple[_Bracket, Sequence[int]]]) -> None:
        """On the site of highest score or, without scores, where the name is written."""
        name = next((bracket.name for bracket, _ in members if bracket.name), None)
        if name is None:
            raise AudensError(f"#{group} names no modification")
        _, positions = max(
            members, key=lambda each: (each[0].score, len(each[1]) == 1, bool(each[0].name))
        )
        if group.upper().startswith(("XL", "BRANCH")):
            self.place(name, positions[0])
            self.notes.append("the mass of a cross-link is put on one of its ends")
        elif len(positions) > 1:
            self.place_unsure(name, positions)
        else:
            self.place(name, positions[0])
            self.notes.append(f"{name} with several possible sites is put on the likeliest")

    def place_unsure(self, name: str, positions: Sequence[int]) -> None:
        def fitness(position: int) -> tuple[bool, ...]:
            site = site_at(self.letters, position)
            modification = by_text(name, site)
            is_usual = is_usual_on(modification, site)
            can_carry = is_usual or is_listed_on(modification, site)
            return not self.at(position), is_usual, can_carry, site not in (N_TERM, C_TERM)

        if self.place(name, max(positions, key=fitness)):
            self.notes.append(f"{name} has no sure site, and is put on the first that can carry it")

    def label(self, isotope: str) -> None:
        """`<15N>` or `<D>`: each such atom of the residues and of the termini is the heavy one."""
        from pyteomics.mass import nist_mass, std_aa_comp

        match = re.fullmatch(r"(\d+)([A-Z][a-z]?)", "2H" if isotope == "D" else isotope)
        masses = nist_mass.get(match[2], {}) if match else {}
        if not match or int(match[1]) not in masses:
            raise AudensError(f"unknown isotope <{isotope}>")
        step_da = masses[int(match[1])][0] - masses[0][0]
        for position, part in enumerate(("H-", *self.letters, "-OH")):
            if shift_da := step_da * std_aa_comp.get(part, {}).get(match[2], 0):
                self.placed[position].append(by_mass(shift_da, "X"))  # unnamed: 15N is no amide

    def with_unknown_orders(self, residues: list[Residue]) -> tuple[Residue | Alternatives, ...]:
        """In a tag, `(?DQ)` is a choice. A peptide keeps the order as it is written."""
        elements: list[Residue | Alternatives] = list(residues)
        for each in reversed([each for each in self.intervals() if each.ambiguous]):
            block = tuple(residues[each.start : each.end])
            if self.dialect is Dialect.TAG and not any(residue.is_gap for residue in block):
                elements[each.start : each.end] = [(block,)]
            else:
                self.notes.append("residues of unknown order, as in (?DQ), are taken as written")
        return tuple(elements)
