"""A line whose work varies and whose machines fail at random, simulated."""
