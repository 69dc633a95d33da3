"""The spectrum graph and its best paths, which the three published methods share."""
