"""Shifts for people: their commands, sentences, tables, report and spreadsheet."""
