"""Machine loading for people: its commands, sentences, tables, report and spreadsheet."""
