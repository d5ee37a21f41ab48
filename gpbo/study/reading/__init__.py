"""What a result can say beyond its recommendation: how far it may move, what is left to gain, and its table of runs."""
