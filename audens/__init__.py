"""De novo peptide sequencing and error-tolerant tag search."""
