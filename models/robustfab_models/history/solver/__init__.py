"""Estimating from earlier shifts, and calibrating on later ones."""
