"""Floor 4: one hit against its peaks: the peptides that it suggests, and which one wins."""
