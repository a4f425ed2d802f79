"""Replies as a person reads them in a terminal. The pages share `summaries` and `tables`."""
