"""From a tag and an index to scored alignments: seeds, filters and the dynamic programme."""
