"""The search over failure patterns. Start at `schedule`."""
