"""The cores that solves may use. A solve always gets one, and more only if they are idle."""

import contextlib
from collections.abc import Iterator


class Cores:
    """Calls and jobs share this. Nothing ever waits for it."""

    def __init__(self, count: int) -> None:
        self._idle = count

    @contextlib.contextmanager
    def grant(self, wanted: int) -> Iterator[int]:
        granted = max(min(wanted, self._idle), 1)
        self._idle -= granted
        try:
            yield granted
        finally:
            self._idle += granted
