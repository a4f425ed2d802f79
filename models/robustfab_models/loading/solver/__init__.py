"""How the best loading plan is found. Start at `optimise`."""
