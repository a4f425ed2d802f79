"""A mixed-integer linear program as plain data, ready for a solver."""

import math
from dataclasses import dataclass, field

Terms = list[tuple[int, float]]
"""A linear expression, as (variable, coefficient). No variable may appear twice."""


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

    def at_least(self, terms: Terms, limit: float) -> None:
        self.rows.append((terms, ">", limit))

    def exactly(self, terms: Terms, value: float) -> None:
        self.rows.append((terms, "=", value))
