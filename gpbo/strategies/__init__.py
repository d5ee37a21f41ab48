"""Ways to choose the next runs, and to answer from those made."""
