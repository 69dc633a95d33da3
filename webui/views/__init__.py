"""One blueprint for each area. Views parse, call the store or pipeline, and render."""
