"""Constraints that are written as expressions. Linear ones are solved, and the others are tested."""
