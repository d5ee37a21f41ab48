"""Driving a study: running its trials, showing progress, and stopping."""
