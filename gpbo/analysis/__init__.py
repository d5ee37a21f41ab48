"""Comparing strategies, and looking at a study."""
