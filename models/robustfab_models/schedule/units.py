"""Times inside the model are minutes from the start."""

DAY = 1440.0
HORIZON_DAYS = 3650
HORIZON = HORIZON_DAYS * DAY
"""All work must end by then."""

MOMENT = 1e-6
"""Work that passes a closing time or a due time by no more than this has not passed it."""

SECOND = 1 / 60
"""A promise that moves by less has not changed. Callers may store no finer times."""
