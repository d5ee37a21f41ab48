"""Parameters, spaces, outcomes and trials: the values that all other layers share."""
