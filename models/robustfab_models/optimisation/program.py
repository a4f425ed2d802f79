"""A mixed-integer linear program as plain data, ready for a solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

# Every formulation is scaled so that no variable need go beyond this, even one with no limit.
REACH = 1e6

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

    def column(self, entries: Terms, *, upper: float) -> None:
        """A variable with no gain in rows that exist, given as (row, coefficient)."""
        variable = self.variable(upper=upper)
        for row, coefficient in entries:
            self.rows[row][0].append((variable, coefficient))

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

    def span(self) -> float:
        """The largest coefficient in any row, over the smallest."""
        sizes = [abs(factor) for terms, _, _ in self.rows for _, factor in terms if factor]
        return max(sizes, default=1) / min(sizes, default=1)

    def without_faint_terms(self, size: float) -> "Program":
        """A relaxation, in which a term that can never reach this size takes its kindest value."""
        rows = []
        for terms, sense, limit in self.rows:
            kept = []
            for variable, factor in terms:
                ends = factor * self.lowers[variable], factor * self.uppers[variable]
                if sense == "=" or not (abs(factor) < size and abs(ends[1]) < 10 * size):
                    kept.append((variable, factor))
                elif factor:
                    limit -= min(ends) if sense == "<" else max(ends)
            rows.append((kept, sense, limit))
        return replace(self, rows=[row for row in rows if row[0]])

    def bound_by(self, prices: Sequence[float]) -> float:
        """A bound on the gain that holds for any prices of the rows, however rough (Neumaier and
        Shcherbina): y b + sum_j max(r_j l_j, r_j u_j), where r = gains - y A.
        """
        reduced, parts = list(self.gains), []
        for (terms, sense, limit), given in zip(self.rows, prices, strict=True):
            if (
                price := max(given, 0.0)
                if sense == "<"
                else min(given, 0.0)
                if sense == ">"
                else given
            ):
                parts.append(price * limit)
                for variable, coefficient in terms:
                    reduced[variable] -= price * coefficient
        for rate, lower, upper in zip(reduced, self.lowers, self.uppers, strict=True):
            parts.append(rate * (lower if rate < 0 else REACH if upper == math.inf else upper))
        return math.fsum(parts) + 1e-15 * math.fsum(map(abs, parts))
