"""Runs as CSV and JSON Lines, in and out."""
