"""How a good schedule is found. Start at `optimise`."""
