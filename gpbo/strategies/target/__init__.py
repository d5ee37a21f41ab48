"""Showing that the mean outcome reaches a target and meets the limits, whichever strategy searches.

A promising setting is run on fresh seeds, which owe nothing to the noise that made it look good. Its runs are doubled
from look to look, and all looks at all candidates share one chance of error (alpha spending: Lan and DeMets, 1983).
"""
