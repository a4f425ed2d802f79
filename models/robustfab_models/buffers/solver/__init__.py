"""The line as arrays, its recursion, and a folder for each question about it."""
