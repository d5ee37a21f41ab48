"""Keeping a study in an SQLite file."""
