"""Stage 1: the cells of a file, whatever its format. Nothing here knows what they mean."""
