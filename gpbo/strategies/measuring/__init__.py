"""Measures and scenarios, brought to the one search as values. See docs/methods/measures.md.

Each reading has a model of its mean and noise, over settings and scenarios together (`reading`). From those, each run
gets a *pseudo-value* (Tukey, 1958), whose expected value at the run's setting is the quantity (`terms`, `measured`).
The search models the pseudo-values as it does any outcome, and `estimator` adds what they leave out of an interval.

Shapes: n runs; m points; c scenarios, which is 1 for a study without any; k measures.
"""
