"""How the best batch is found. Start at `optimise`."""
