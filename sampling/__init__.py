"""Where to run, how often, and on which seed."""
