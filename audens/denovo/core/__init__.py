"""The engine of Bafna and Edwards: many ion types, and a margin for each peak."""
