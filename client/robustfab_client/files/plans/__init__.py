"""Plans as spreadsheets."""
