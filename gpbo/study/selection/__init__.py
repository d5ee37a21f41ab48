"""A study of given designs: how it is set up, and what its result says."""
