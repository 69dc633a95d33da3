"""Floor 3: de novo calls against identifications, labels or other calls."""
