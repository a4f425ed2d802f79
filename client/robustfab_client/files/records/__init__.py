"""Stage 2: the table within a grid, with a role for each column that a vocabulary knows."""
