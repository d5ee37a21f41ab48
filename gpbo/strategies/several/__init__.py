"""The search of several metrics: under limits, for a front, or both. See docs/methods/several-metrics.md.

Shapes: q quantities, of which the first k are objectives; l limits; m points; s draws or rays.
"""
