"""Requests and replies: their size limits, and their translation to the models' classes."""
