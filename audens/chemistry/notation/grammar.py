"""Tags, and peptides as other tools spell them.

    sequence = [ n-term ] ( residue | gap | choice )+ [ c-term ]
    n-term   = [ "n" ] mod+ [ "-" ] | NAME "-"       [Acetyl]-  n[43]  (ac)  +42.011  Ac-
    c-term   = ( "-" | "." | "c" ) mod+ | "-" NAME   -[Amidated]  c[16]  -NH2
    residue  = [ PREFIX ] LETTER mod*                M  m  pS  (pS)  Mox
    mod      = "[" .. "]" | "(" .. ")" | "<" .. ">" | "{" .. "}" | SIGNED MASS | SYMBOL
    gap      = "[" MASS "]" | "X[+" MASS "]"
    choice   = "(" residue+ ( "|" residue+ )* ")"    each alternative in any order

Where a `mod` could also be a `gap` or a `choice`, `ambiguity` decides, and a note says so.
"""

from __future__ import annotations

import re

from audens.chemistry.modifications import Modification
from audens.chemistry.notation import ambiguity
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
    written,
)
from audens.chemistry.notation.spellings import (
    C_TERM,
    N_TERM,
    NUMBER,
    UNKNOWN,
    by_short_name,
    by_text,
)
from audens.chemistry.peptide import Residue
from audens.errors import AudensError, TagError

Modifications = tuple[Modification, ...]

_MARK = re.compile(
    rf"""\[ (?P<square>(?:[^\[\]]|\[[^\[\]]*\])*+) \]
    | \( (?P<round>(?:[^()]|\([^()]*\))*+) \)
    | [<{{] (?P<short>[^<>{{}}]++) [>}}]
    | (?P<signed>[+-]{NUMBER})
    | (?P<symbol>[*\#@^~$%!&])""",
    re.X,
)
_MARK_STARTS = "[(<{+-*#@^~$%!&"
_GAP = re.compile(rf"\[\s*({NUMBER})\s*\]")
_LETTER = re.compile("[A-Za-z]")
_PREFIXED = re.compile("|".join(rf"{each}|\({each}\)" for each in ambiguity.BY_PREFIX))
_CHOICE = re.compile(r"(?:[A-Za-z]|\[[^\[\]]*\])*+|(?![NC]-term\|)(?:[^|\[]|\[[^\]]*\])*+\|.*")
_NAMED_START = re.compile(r"(\w+)-(?=[A-Za-z])")
_NAMED_END = re.compile(r"-(COOH|OH|CONH2|NH2)$")
_DASHED_START = re.compile(r"(?:\[[^\[\]]*\])++-(?![\d.\[])")
# Audens writes choices in capitals, so of such names only these count as modifications in a tag.
_CAPITAL_NAMES = ("O", "OX", "P", "CAM")


def read(text: str, body: Body, dialect: Dialect) -> Parsed:
    """Read the `body` of a text."""
    parser = _Parser(text, body, dialect)
    try:
        return parser.sequence()
    except _Massless as error:
        raise NoSingleMass(text, parser.token_start, str(error)) from None
    except AudensError as error:
        raise TagError(text, parser.token_start, str(error)) from None


class _Massless(AudensError):
    pass


class _Parser:
    """Recursive descent. `token_start` is where a mistake is reported."""

    def __init__(self, text: str, body: Body, dialect: Dialect) -> None:
        self.text, self.dialect = text[: body.end], dialect
        self.position = self.token_start = body.start
        self.notes = list(body.notes)
        self.is_typed = dialect is not Dialect.REPORTED
        letters = _MARK.sub("", self.text[body.start :])
        # In a sequence that is mostly in lower case, the case means nothing.
        self.has_marks = sum(map(str.isupper, letters)) >= sum(map(str.islower, letters))
        if not self.has_marks and re.search("[a-z].*[A-Z]", letters):
            self.notes.append("where most letters are in lower case, that marks no modification")

    def sequence(self) -> Parsed:
        named_end = _NAMED_END.search(self.text, self.position)
        if named_end:
            self.text = self.text[: named_end.start()]
        n_term = self.named_start(is_expected=bool(named_end)) + self.n_term()
        elements: list[Residue | Alternatives] = []
        if not self.at_any():
            self.token_start = self.position
            raise AudensError("expected a residue")
        c_term = None
        while c_term is None:
            self.token_start = self.position
            if len(elements) == MAX_TAG_ELEMENTS:
                raise _Massless(TOO_LONG)
            elements.append(self.choice() if self.at_choice() else self.residue())
            c_term = self.c_term()
        if named_end and named_end[1].endswith("NH2"):
            c_term += written("Amidated", C_TERM, self.dialect)
        return Parsed(tuple(elements), n_term, c_term, tuple(dict.fromkeys(self.notes)))

    def at(self, symbols: str) -> bool:
        return self.at_any() and self.text[self.position] in symbols

    def at_any(self) -> bool:
        return self.position < len(self.text)

    def at_choice(self) -> bool:
        return self.at("(") and not self.prefixed()

    def next_letter(self) -> str:
        letter = _LETTER.search(_MARK.sub("", self.text[self.position :]))
        return letter[0].upper() if letter else ""

    # Termini

    def named_start(self, is_expected: bool) -> Modifications:
        """`NH2-`, `H-`, `Ac-` or `Biotin-`. Any word counts where the other end is named too."""
        match = _NAMED_START.match(self.text, self.position)
        if not match:
            return ()
        name = match[1]
        is_free = name in ("NH2", "H2N", "H")
        is_word = len(name) > 1 and not name.isupper()
        if not (is_free or is_expected or is_word or by_short_name(name, "")):
            return ()
        self.position = match.end()
        return () if is_free else self.abbreviated(name, N_TERM, self.next_letter())

    def n_term(self) -> Modifications:
        start = self.position
        if self.has_marks and self.at("n"):
            self.position += 1
            is_modified = self.is_terminal_mark(N_TERM)
            if is_modified or (not self.is_typed and self.ends_with_bare_mark()):
                if self.ends_with_bare_mark():
                    self.text = self.text[:-1]
                return self.marks(N_TERM, self.next_letter(), is_gap_possible=False)
            self.position = start
        if not self.at(_MARK_STARTS):
            return ()
        is_dashed = bool(_DASHED_START.match(self.text, start))
        found = self.marks(N_TERM, self.next_letter(), is_gap_possible=not is_dashed)
        if self.at("-.") and (self.position > start or not self.is_typed):
            self.position += 1
        return found

    def ends_with_bare_mark(self) -> bool:
        """After an `n`: whether a last `c` is the other terminus, as the only lower-case letter."""
        rest = _MARK.sub("", self.text[self.position : -1])
        return self.text.endswith("c") and rest.isupper()

    def c_term(self) -> Modifications | None:
        """None unless the rest of the text is the terminus."""
        start = self.position
        if not self.at_any():
            return ()
        if self.at("-.") or (self.has_marks and self.at("c")):
            self.token_start = start
            self.position += 1
            if self.text[start] != "c" or self.is_terminal_mark(C_TERM):
                found = self.marks(C_TERM, "", is_gap_possible=False)
                if not self.at_any() and (self.position > start + 1 or not self.is_typed):
                    return found
        self.position = start
        return None

    def is_terminal_mark(self, site: str) -> bool:
        """After `n` or `c`: whether that is TPP's mark of the terminus, or a modified N or C."""
        mark = _MARK.match(self.text, self.position)
        if not mark:
            return False
        content = mark[mark.lastgroup or 0].strip()
        is_number = re.fullmatch(rf"[+-]?{NUMBER}", content)

        def is_usual_on(place: str) -> bool:
            if is_number:
                return bool(ambiguity.usual_by_number(content, place))
            return ambiguity.is_usual_on(by_text(content, place), place)

        if not self.is_typed:
            return not is_usual_on(site.upper())
        if is_usual_on(site):
            self.notes.append(f"{site}{mark[0]} is read as the {site.upper()}-terminus")
        return is_usual_on(site)

    # Residues

    def residue(self) -> Residue:
        start = self.token_start = self.position
        if self.is_typed and (gap := _GAP.match(self.text, start)):
            self.position = gap.end()
            letter, found = "X", in_square_brackets(f"+{gap[1]}", "X", self.dialect)
        elif prefixed := self.prefixed():
            self.position = prefixed.end()
            spelling = prefixed[0].strip("()")
            letter, modification = spelling[-1], ambiguity.BY_PREFIX[spelling]
            self.notes.append(f"{prefixed[0]} is read as {letter}[{modification.name}]")
            found = (modification, *self.marks(letter, letter))
        elif self.text.startswith("Mox", start):  # a bare x is no residue, so this has one reading
            self.position += len("Mox")
            letter, found = "M", (ambiguity.BY_PREFIX["oxM"], *self.marks("M", "M"))
        elif _LETTER.match(self.text, start):
            self.position += 1
            letter = self.text[start].upper()
            found = self.marks(letter, letter) or self.by_case(self.text[start])
        elif self.at("["):
            closed = "]" in self.text[start:]
            raise AudensError("a modification needs a residue" if closed else "unclosed [")
        else:
            raise AudensError(f"unexpected {self.text[start]!r}")
        if problem := why_massless(letter, found):
            raise _Massless(problem)
        return shared_residue(letter, found)

    def prefixed(self) -> re.Match[str] | None:
        return _PREFIXED.match(self.text, self.position) if self.has_marks else None

    def at_gap(self) -> bool:
        return bool(_GAP.match(self.text, self.position))

    def by_case(self, letter: str) -> Modifications:
        if letter.isupper() or not self.has_marks:
            return ()
        if modification := ambiguity.BY_LOWER_CASE.get(letter):
            reading = f"{letter.upper()}[{modification.name}]"
            self.notes.append(f"lower-case {letter} is read as {reading}")
            return (modification,)
        self.notes.append(
            f"lower-case {letter} is read as plain {letter.upper()}, as it names no modification"
        )
        return ()

    # Modifications

    def marks(self, site: str, letter: str, is_gap_possible: bool = True) -> Modifications:
        """The modifications that follow. `letter` is the site's own, or the one beside it."""
        found: Modifications = ()
        while self.at(_MARK_STARTS) and (mark := _MARK.match(self.text, self.position)):
            # A gap has a mass already, so a second number begins another gap.
            is_gap_taken = site == "X" and bool(found) and self.is_typed and self.at_gap()
            more = None if is_gap_taken else self.mark(mark, site, letter, is_gap_possible)
            if more is None:
                break
            found += more
            self.position = mark.end()
        return found

    def mark(
        self, mark: re.Match[str], site: str, letter: str, is_gap_possible: bool
    ) -> Modifications | None:
        """None if these brackets are no modification."""
        kind = mark.lastgroup
        content = mark[kind or 0]
        if kind == "short":
            return self.abbreviated(content, site, letter)
        if kind == "round" and self.has_marks and content in ambiguity.BY_PREFIX:
            return None  # the next residue
        if not self.is_typed:
            return written(content, site, self.dialect, letter)
        if kind == "square" and self.at_gap() and site != "X":
            return self.modification_or_gap(content.strip(), site, is_gap_possible)
        if kind == "square":
            return in_square_brackets(content, site, self.dialect, letter)
        if kind == "round" and _CHOICE.fullmatch(content):
            return self.modification_or_choice(content, site, letter)
        if kind == "signed" and "." not in content:  # HSP-70 is no peptide
            usual = ambiguity.usual_by_number(content, site)
            return (usual,) if usual else None
        return None if kind == "symbol" else written(content, site, self.dialect, letter)

    def abbreviated(self, name: str, site: str, letter: str) -> Modifications:
        """PeptideShaker's `TMT` is any TMT, while Unimod's is the one without heavy atoms."""
        if name.upper() == "TMT" and not self.is_typed:
            return (Modification(UNKNOWN + name, 0.0),)
        return written(name, site, self.dialect, letter)

    def modification_or_gap(
        self, number: str, site: str, is_gap_possible: bool
    ) -> Modifications | None:
        usual = ambiguity.usual_by_number(number, site)
        if not is_gap_possible:
            return (usual,) if usual else written(number, site, self.dialect)
        if site == N_TERM and float(number) >= ambiguity.LIGHTEST_GAP_DA:
            return None  # tags so often begin with a gap that this needs no word
        letter = "" if site == N_TERM else site
        if usual:
            self.notes.append(
                f"{letter}[{number}] is read as {letter}[{usual.name}]; "
                f"a mass gap is written X[+{number}]"
            )
            return (usual,)
        if ambiguity.could_be_modification(number, letter):
            self.notes.append(
                f"{letter}[{number}] is read as a mass gap; a modification has a name or a sign"
            )
        return None

    def modification_or_choice(self, name: str, site: str, letter: str) -> Modifications | None:
        if not name.isalpha():
            return None
        in_capitals = name.isupper()
        modification = by_short_name(name, letter) if in_capitals else by_text(name, site, letter)
        has_massless_letter = bool(set(name.upper()) & set("BXZ"))
        if not modification or not modification.mass_da:
            is_unknown_name = has_massless_letter and not in_capitals
            return written(name, site, self.dialect, letter) if is_unknown_name else None
        if self.dialect is Dialect.PEPTIDE or has_massless_letter:
            return (modification,)  # it cannot be a choice
        shown = "" if site == N_TERM else site
        is_known = ambiguity.is_known_on(modification, site) or (
            site == N_TERM and "pyro" in modification.name and letter in ("Q", "E")
        )
        if is_known and (not in_capitals or name in _CAPITAL_NAMES):
            self.notes.append(f"{shown}({name}) is read as {shown}[{modification.name}]")
            return (modification,)
        if is_known or not in_capitals or name == "O":  # pyrrolysine is rarer than any oxidation
            self.notes.append(
                f"{shown}({name}) is read as residues in any order; "
                f"the modification is written [{modification.name}]"
            )
        return None

    # Choices

    def choice(self) -> Alternatives:
        if self.dialect is not Dialect.TAG:
            closed = ")" in self.text[self.position :]
            raise AudensError("a peptide cannot hold a (..|..) block" if closed else "unclosed (")
        opening, alternatives = self.position, []
        had_marks, self.has_marks = self.has_marks, False
        while not self.at(")"):
            self.position += 1
            alternatives.append(self.alternative(opening))
        self.position += 1
        self.has_marks = had_marks
        return tuple(alternatives)

    def alternative(self, opening: int) -> tuple[Residue, ...]:
        residues = []
        while not self.at("|)"):
            if not self.at_any():
                self.token_start = opening
                raise AudensError("unclosed (")
            residues.append(self.residue())
            if residues[-1].is_gap:
                raise AudensError("a mass gap cannot stand inside a (..|..) block")
        if not residues:
            self.token_start = self.position
            raise AudensError("empty alternative")
        return tuple(residues)
