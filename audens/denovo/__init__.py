"""Floor 3: from a spectrum to calls."""
