"""Floor 2: the learned answer to "how well does this peptide explain this spectrum?"."""
