"""Fitting the weights by which the explanations of a spectrum compete."""
