"""When a limit counts as met."""

# Many answers land exactly on their limit, and a change of unit must not flip them.
TOLERANCE = 1e-9


def stretched(limit: float) -> float:
    """The greatest value that still meets the limit."""
    return limit * (1 + TOLERANCE)


def excess(value: float, limit: float) -> float:
    """How far a value passes its limit, and 0 where it meets it."""
    return value - limit if value > stretched(limit) else 0.0
