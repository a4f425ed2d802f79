"""How the best plan of shifts is found. Start at `optimise`."""
