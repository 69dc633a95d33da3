"""What a named value of a match means: a q-value, a score and its direction, or neither.

The PSI-MS vocabulary decides where it can. It orders only some of its scores, and most tables
do not use it, so the words in a name decide the rest.
"""

from __future__ import annotations

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from audens.formats import vocabulary
from audens.formats.tables import column_key


class Sense(Enum):
    """How to take a value."""

    Q_VALUE = auto()
    PROTEIN_Q_VALUE = auto()  # says nothing of the match
    ERROR = auto()  # an E-value or a probability of error, stored as -log10
    LOWER_IS_BETTER = auto()  # stored negated
    HIGHER_IS_BETTER = auto()
    PRESUMED_HIGHER = auto()  # merely called a score; decoys can show otherwise
    UNKNOWN = auto()


class Meaning(NamedTuple):
    """Of several values, the one with the least `precedence` is used."""

    sense: Sense
    precedence: int
    stands_in_for_q: bool = False  # where the file has neither q-values nor decoys


# The vocabulary's parent terms that tell nothing beyond "some statistic".
_GENERAL_TERMS = ("MS:1001143", "MS:1001153", "MS:1002347")
_PSM_Q_VALUE = "MS:1002354"
_ERROR_TERMS = ("MS:1002351", "MS:1002352", "MS:1002353")  # local FDR, p-value, E-value

_LEVEL = "(?:psm|spectrum|peptide|protein|tdc)"
_Q_VALUE = re.compile(
    rf"qval|^{_LEVEL}?(?:level)?q$|^q{_LEVEL}$"
    rf"|(?<!local)(?<!^l)(?:fdr|falsediscoveryrate)(?:{_LEVEL}|estimate|[12]d)?$"
    r"|^p(?:value)?adj(?:ust(?:ed)?)?$|^adj(?:usted)?p(?:val(?:ue)?)?$"  # as R names them
)
_ENDS_WITH_Q = re.compile(r"(?i:[ ._:-]q|(?<![a-z])fdr[ ._-]?(?:pct|percent))$")
_OF_PROTEINS = re.compile(r"(?<!phet)protein(?!prospector|lynx|scape|pilot)|proteoform|^pgq")
_OF_PEPTIDES = re.compile(r"pepq|peptide(?!shaker|prophet)")
_NO_MEASURE_OF_MERIT = re.compile(
    r"delta|denovo|next|second|spscore|threshold|cutoff|rank|locali[sz]|(?<!compo)site|ptm|^ascore$"
    r"|(?:matched|total)ions|mass|ppm|charge|isotope|length|count|time|scan|index|bias|decoy"
)
_OF_LOGARITHMS = re.compile(r"(?:ln|log(?:10)?)(?:spec)?(?:evalue|expect|pvalue|pep)")
_OF_SHORT_LOGARITHMS = re.compile(r"(?:neg|minus)?(?:ln|log(?:10)?)(?:e|p|prob)")
# Patterns for the ends of names, most telling first. Rescoring outranks an engine's own scores.
_SCORES = (
    (r"interprophet(?:probability)?", Sense.HIGHER_IS_BETTER),
    (r"peptideprophet(?:probability)?", Sense.HIGHER_IS_BETTER),
    (r"(?:percolator|mokapot|svm|discriminant)scoref?|^fval", Sense.HIGHER_IS_BETTER),
    (r"spec(?:tral)?evalue", Sense.ERROR),
    (r"expect(?:ation)?(?:value|score)?|(?<!scor)evalue|^eval", Sense.ERROR),
    (r"pep(?:[12]d)?|posteriorerror(?:prob(?:ability)?)?|errorprobability|localfdr", Sense.ERROR),
    (r"fdrscore|^lfdr", Sense.ERROR),
    (r"mvh", Sense.HIGHER_IS_BETTER),
    (r"hyperscore", Sense.HIGHER_IS_BETTER),
    (r"xcorr(?:score)?", Sense.HIGHER_IS_BETTER),
    (r"ions?score|mascotscore|10lgp", Sense.HIGHER_IS_BETTER),
    (r"p(?:value|val)|^p", Sense.ERROR),
    (r"score", Sense.PRESUMED_HIGHER),
    (r"confidence", Sense.PRESUMED_HIGHER),
    (r"(?:^|spectrast)dot|dotproduct|cosine|similarity", Sense.HIGHER_IS_BETTER),
    (r"probability|^prob|spectralangle", Sense.PRESUMED_HIGHER),
)
_AFTER_SCORES = len(_SCORES)
UNRECOGNISED = Meaning(Sense.UNKNOWN, _AFTER_SCORES + 2)


@lru_cache(maxsize=1024)
def meaning_of(name: str, accession: str = "") -> Meaning | None:
    """None for what is plainly no measure of the match, such as a rank or a mass error."""
    term = vocabulary.term(accession) or vocabulary.term(name)
    if term and term.accession in _GENERAL_TERMS:
        term = None
    key = column_key(term.name if term else name)
    if term and vocabulary.is_a(term, _PSM_Q_VALUE):
        return Meaning(Sense.Q_VALUE, 0)
    is_q_value = _Q_VALUE.search(key) or _ENDS_WITH_Q.search(name)
    if is_q_value and not re.search("threshold|cutoff|site", key):
        return _q_value(key)
    if _NO_MEASURE_OF_MERIT.search(key) or _OF_PROTEINS.search(key):
        return None
    by_words = _by_words(key)
    # Words go first for errors: the vocabulary calls Andromeda's PEP better when higher.
    if not term or by_words.sense is Sense.ERROR:
        return by_words
    if any(vocabulary.is_a(term, parent) for parent in _ERROR_TERMS):
        return by_words._replace(sense=Sense.ERROR)
    if term.is_higher_better is None:
        return by_words
    sense = Sense.HIGHER_IS_BETTER if term.is_higher_better else Sense.LOWER_IS_BETTER
    return Meaning(sense, min(by_words.precedence, _AFTER_SCORES))


def _q_value(key: str) -> Meaning:
    if _OF_PROTEINS.search(key):
        return Meaning(Sense.PROTEIN_Q_VALUE, 0)
    if _OF_PEPTIDES.search(key):
        return Meaning(Sense.ERROR, _AFTER_SCORES + 1, stands_in_for_q=True)
    return Meaning(Sense.Q_VALUE, 1 if key.endswith("qvalue") else 2)


def _by_words(key: str) -> Meaning:
    for precedence, (ending, sense) in enumerate(_SCORES):
        if re.search(f"(?:{ending})$", key):
            if _OF_LOGARITHMS.search(key):  # writers disagree on their sign
                return Meaning(Sense.UNKNOWN, _AFTER_SCORES)
            return Meaning(sense, precedence, stands_in_for_q=key.endswith("fdrscore"))
    if _OF_SHORT_LOGARITHMS.fullmatch(key):
        return Meaning(Sense.UNKNOWN, _AFTER_SCORES)
    return UNRECOGNISED


def is_recognised(meaning: Meaning) -> bool:
    """Whether the name tells that this is a score or a q-value at all."""
    return meaning.precedence < UNRECOGNISED.precedence
