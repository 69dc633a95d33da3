"""Whole chains from overlapping calls, guided by homologs. `assembler.assemble` is the way in."""
