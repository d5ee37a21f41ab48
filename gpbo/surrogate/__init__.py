"""The Gaussian process. Points lie in the unit cube, and outcomes are centred and scaled.

Shapes: d coordinates, f kernel features, n sites, m points being predicted, p hyperparameters.
"""
