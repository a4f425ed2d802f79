"""The search for the buffers of a line that fails at random."""
