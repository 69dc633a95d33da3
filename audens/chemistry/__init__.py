"""Floor 0: residues, modifications, tolerances, ions, peptides and the tag grammar."""
