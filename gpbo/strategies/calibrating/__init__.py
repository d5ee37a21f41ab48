"""A misfit to data, brought to the one search as a value. See docs/methods/calibration.md.

An emulator of the outputs (`fit`), in units of the data's errors (`errors`), gives the misfit and the likelihood of any
setting. `posterior` draws settings by that likelihood, and `spreading` picks the runs that tell most about them.
`estimator` gives the misfit's figures.

Shapes: n runs; m points; p outputs; k components.
"""
