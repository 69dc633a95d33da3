"""The default engine: a learned spectrum graph proposes peptides and `scoring` ranks them."""
