"""Floor 1: the spectrum, the records that describe it, and what needs no model."""
