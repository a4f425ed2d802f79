"""Buffers for people: their commands, sentences, tables and report."""
