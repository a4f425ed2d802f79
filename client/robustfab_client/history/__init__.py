"""Fits to a production log: the command, its views, and planning by a fit."""
