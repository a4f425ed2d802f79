"""The cheapest buffers for known times."""
