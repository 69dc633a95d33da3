"""The engine of Tschager et al.: scoring by symmetric difference."""
