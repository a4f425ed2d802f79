"""Stage 3, for order files: the tables become a batching problem. Start at `reading`."""
