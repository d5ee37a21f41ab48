"""What a result says of every metric, of its limits and of a front."""
