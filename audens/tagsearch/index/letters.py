"""How letters are stored: as codes in the text, and as classes and mass bytes in the postings."""

from __future__ import annotations

import numpy as np

from audens.chemistry.masses import RESIDUE_MASS

# A letter's code is its place here. Code 0 stands between proteins.
SYMBOLS = "-ABCDEFGHIJKLMNOPQRSTUVWXYZ*"
CODES = 32
CODE = {symbol: code for code, symbol in enumerate(SYMBOLS)}
SEPARATOR, STOP, METHIONINE = CODE["-"], CODE["*"], CODE["M"]
RESIDUES = "ACDEFGHKLMNPQRSTVWY"  # L stands for I too
LEUCINES = frozenset("IJL")
AMBIGUOUS = {"B": "DN", "Z": "EQ", "X": RESIDUES}

_ENCODE = bytes(CODE.get(chr(byte).upper()) or CODE["X"] for byte in range(256))
_DECODE = SYMBOLS.encode().ljust(256, b"X")


def encode(sequence: str) -> bytes:
    """Codes for a sequence; a character that is no letter and no `*` becomes X."""
    return sequence.encode("ascii", "replace").translate(_ENCODE)


def decode(codes: bytes) -> str:
    """The inverse of `encode`."""
    return codes.translate(_DECODE).decode("ascii")


def as_leucine(letters: str) -> str:
    """Write I and J as L, which no mass tells apart."""
    return letters.replace("I", "L").replace("J", "L")


# By code: the code of the letter once I and J are L and a stop is a separator.
CANONICAL = np.zeros(CODES, np.uint8)
CANONICAL[1:STOP] = list(encode(as_leucine(SYMBOLS[1:STOP])))

# Seeds are words over classes of equal nominal mass; the last class holds all the rest.
_CLASS_LETTERS = (*"ACDEFGH", "KQ", "IJL", *"MNPRSTVWY")
CLASSES = len(_CLASS_LETTERS) + 1
WORD_LENGTH = 4
WORDS = CLASSES**WORD_LENGTH
CLASS_OF = np.full(CODES, CLASSES - 1, np.uint8)
# By class: its nominal mass. One index serves every setting, so C has its commonest form.
MASS_BYTE = np.zeros(CLASSES, np.uint8)
for _number, _letters in enumerate(_CLASS_LETTERS):
    CLASS_OF[list(encode(_letters))] = _number
    MASS_BYTE[_number] = round(RESIDUE_MASS[_letters[0]]) + (57 if _letters == "C" else 0)
