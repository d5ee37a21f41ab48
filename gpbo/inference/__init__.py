"""What runs show: estimates, intervals and verdicts, on plain arrays. See docs/methods/inference.md."""
