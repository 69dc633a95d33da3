"""The program version, saved with every result."""

__version__ = "0.2.0"
