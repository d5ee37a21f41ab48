"""Processes that make runs, on this machine or on a node of a cluster."""
