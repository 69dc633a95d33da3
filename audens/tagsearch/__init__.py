"""Floor 3: from tags to hits in a protein database."""
