"""A mixed-integer linear program as plain data, ready for a solver."""

import math
from dataclasses import dataclass, field

Terms = list[tuple[int, float]]
"""A linear expression, as (variable, coefficient). No variable may appear twice."""


def combined(terms: Terms) -> Terms:
    """The same expression, with each variable once."""
    sums: dict[int, float] = {}
    for variable, coefficient in terms:
        sums[variable] = sums.get(variable, 0.0) + coefficient
    return list(sums.items())


@dataclass
class Program:
    """Maximise the sum of each variable's gain times its value. Variables are numbers from 0."""

    gains: list[float] = field(default_factory=list)
    lowers: list[float] = field(default_factory=list)
    uppers: list[float] = field(default_factory=list)
    integers: list[bool] = field(default_factory=list)
    rows: list[tuple[Terms, str, float]] = field(default_factory=list)

    def variable(
        self,
        gain: float = 0.0,
        *,
        lower: float = 0.0,
        upper: float = math.inf,
        integer: bool = False,
    ) -> int:
        self.gains.append(gain)
        self.lowers.append(lower)
        self.uppers.append(upper)
        self.integers.append(integer)
        return len(self.gains) - 1

    def binary(self, gain: float = 0.0) -> int:
        return self.variable(gain, upper=1, integer=True)

    def at_most(self, terms: Terms, limit: float) -> None:
        self.rows.append((terms, "<", limit))

    def at_most_whole(self, terms: Terms, limit: float) -> None:
        """A row whose sum is always a whole number, which may be as large as a billion."""
        unit = max(1.0, limit / 1e5)
        # The half lets no more in, and keeps rounding from shutting out an exact fit.
        limit += 0.5 if unit > 1 else 0
        self.at_most([(variable, size / unit) for variable, size in terms], limit / unit)

    def at_least(self, terms: Terms, limit: float) -> None:
        self.rows.append((terms, ">", limit))

    def exactly(self, terms: Terms, value: float) -> None:
        self.rows.append((terms, "=", value))
