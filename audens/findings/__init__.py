"""Floor 4: what a whole run shows: error rates, proteins, variants and modifications."""
