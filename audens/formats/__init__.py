"""Floor 3: file formats. Start at `reading`, `matches`, `inspection` and `writing`."""
