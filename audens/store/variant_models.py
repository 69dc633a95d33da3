"""The tables of what a run's search says of the sample: variants and modifications."""

from __future__ import annotations

from sqlalchemy.orm import Mapped

from audens.store.models import CLUSTERED, AnalysisKey, Base, Key


class FirstPassBatch(Base):
    """What the first pass found in the batch that starts at `position`; gone once it is used."""

    __tablename__ = "first_pass_batches"

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    content: Mapped[bytes]  # see audens.verification.first_pass


class HitChange(Base):
    """One way in which a spectrum's first hit differs from its stretch of the database."""

    __tablename__ = "hit_changes"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    position: Mapped[Key]
    number: Mapped[Key]
    kind: Mapped[str]  # substitution, insertion, deletion or modification
    # Within the stretch, from 0: the likeliest residue, and the range that the peaks leave open.
    residue: Mapped[int]
    first_residue: Mapped[int]
    last_residue: Mapped[int]
    database: Mapped[str]  # a letter, "-" for none, or the "N-term" or "C-term" of a modification
    found: Mapped[str]  # a letter, "-" for none, or a modification's name
    mass_da: Mapped[float]
    probability: Mapped[float]
    alternative: Mapped[str]  # another explanation that the peaks cannot rule out, or empty
    deciding_peaks: Mapped[str]


class VariantRow(Base):
    """A site and its letter in the sample, under its best protein. Ranks run from the surest."""

    __tablename__ = "variants"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    rank: Mapped[Key]
    protein: Mapped[int]  # a number in the search's protein database
    position: Mapped[int]  # in the protein, from 1; an insertion stands before it
    database: Mapped[str]  # "-" for an insertion
    found: Mapped[str]  # "-" for a deletion
    probability: Mapped[float]
    q_value: Mapped[float]
    spectra_for: Mapped[int]
    spectra_against: Mapped[int]
    places: Mapped[str]  # JSON: [[protein, position], ...], the row's own first
    first_position: Mapped[int]  # the range in which the peaks place the change
    last_position: Mapped[int]
    alternative: Mapped[str]  # as in `HitChange`, of the best spectrum
    deciding_peaks: Mapped[str]


class VariantSpectrum(Base):
    """A spectrum that covers a variant's site, and shows the variant or the database's letter."""

    __tablename__ = "variant_spectra"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    rank: Mapped[Key]  # the variant's
    position: Mapped[Key]  # the spectrum's
    is_for: Mapped[bool]
    probability: Mapped[float]  # that this spectrum's reading of the site is right
    variant_peptide: Mapped[str]  # ProForma; the two differ at this site only
    database_peptide: Mapped[str]
    deciding_peaks: Mapped[str]


class ModificationRow(Base):
    """A recurring mass shift among the accepted hits. Ranks run from the most spectra."""

    __tablename__ = "modifications"
    __table_args__ = CLUSTERED

    analysis_id: Mapped[AnalysisKey]
    rank: Mapped[Key]
    mass_da: Mapped[float]
    name: Mapped[str]  # Unimod's, "no X" for a missing fixed one, or the signed mass
    site: Mapped[str]  # letters, "N-term" or "C-term"
    spectra: Mapped[int]
    peptides: Mapped[int]
    # The masses of its `HitChange` rows lie in this range.
    lowest_da: Mapped[float]
    highest_da: Mapped[float]
