"""How jobs are stored. This is no part of the interface."""
