"""The method's constants. Scores are natural logarithms of odds.

They were chosen on simulated digests: `python -m benchmarks.assembly_simulated --vary NAME=VALUE`.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    """One value for each choice that is not dictated by chemistry."""

    # Calls.
    least_mean_confidence: float = 0.35
    highest_confidence: float = 0.97  # no residue is trusted further
    other_alkylation: float = 25.0  # what another mass of cysteine must gain over the called one
    # Alignment: the share of unchanged residues, and what each kind of difference costs.
    template_identity: float = 0.8
    consensus_identity: float = 0.98
    deamidated_share: float = 0.15
    wrong_residue: float = -2.0
    longer_block: float = -0.6  # for each residue of an equal-mass block after the second
    heavier_block: float = -2.5  # for a block that is 1 Da too heavy
    n_terminal_doubt: float = 0.4  # weakens a call's vote for the letters of its first block
    clip: float = -1.5
    clipped_residue: float = -0.3
    passed_residue: float = -1.2  # at an end of the sequence, which a call overhangs
    # A call's vote grows from nothing to its full weight between these scores.
    no_vote: float = 9.0
    full_vote: float = 19.0
    # Consensus.
    most_votes: float = 8.0  # what any number of calls at one place amount to
    most_votes_by_start: float = 2.5  # and those among them that begin at the same residue
    most_votes_at_cysteine: float = 2.0  # whose mass is often not what the sequencer assumed
    prior_weight: float = 1.0  # of the templates and the letters' frequencies, against the calls
    extension_prior_weight: float = 0.45
    longest_extension: int = 6  # residues in one step
    # The least overlap that may extend a contig, in turn, beyond the log of the number of reads.
    overlaps: tuple[float, ...] = (7.0, 2.0)
    join: float = 12.0
    join_on_template: float = 7.0  # for two contigs that grew from one template
    fork: float = -2.0  # for each end that a join cuts off
    dropped_residue: float = -0.4
    least_support: float = 0.4  # in calls: for an upper-case residue, and for a bond
    takeover: float = 6.0  # by how much a further template must explain a call better
    # Confidence.
    margin_scale: float = 0.4  # calls share their errors, so a margin overstates the odds
    second_reading_share: float = 0.3
