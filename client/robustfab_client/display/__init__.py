"""Printing in a terminal."""
