"""A calibration as its user sees it: the data that go in, and what comes out."""
