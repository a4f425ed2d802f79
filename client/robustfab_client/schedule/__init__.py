"""The commands and views of schedules."""
