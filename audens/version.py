"""The program version, saved with every result."""

__version__ = "0.1.0"
