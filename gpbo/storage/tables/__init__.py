"""Runs as tables: CSV and JSON Lines in and out, and workbooks in."""
