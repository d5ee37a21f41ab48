"""Which point is worth a run. Everything here is arrays in the unit cube, and outcomes are minimised.

Shapes: d coordinates, m points being scored, k points already chosen or pending.
"""
