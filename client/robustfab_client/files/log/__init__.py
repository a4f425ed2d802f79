"""Stage 3, for a production log: its rows become reports, and the reports become records."""
