"""The parts of `auto`: its candidates, its search steps, its closing runs and its answer."""
