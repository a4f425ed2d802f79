"""Finding what is wrong with an input, all of it at once."""

import json
import math
from collections.abc import Container, Hashable, Iterable, Sequence
from dataclasses import dataclass

LARGEST_NUMBER = 1e15
LONGEST_ID = 256
_FAULTS_KEPT = 100


@dataclass(frozen=True)
class Fault:
    """One thing wrong: `problem.orders[3].quantity (order "P4"): must be positive`."""

    field: str
    description: str
    subject: str = ""

    def __str__(self) -> str:
        subject = f" ({self.subject})" if self.subject else ""
        return f"{self.field}{subject}: {self.description}"


class InvalidInputError(ValueError):
    """The input has `count` faults, of which `faults` holds the first."""

    def __init__(self, faults: Sequence[Fault], count: int) -> None:
        super().__init__(faults, count)
        self.faults = tuple(faults)
        self.count = count

    def __str__(self) -> str:
        return listing([str(fault) for fault in self.faults], self.count, separator="; ")


def quoted(text: str) -> str:
    """A caller's text, made short and safe to print."""
    short = text if len(text) <= 64 else text[:61] + "..."
    return json.dumps(short, ensure_ascii=not short.isprintable())


def listing(items: Sequence[str], count: int | None = None, separator: str = ", ") -> str:
    """The first items, and how many more there are."""
    shown = items[:20]
    hidden = (len(items) if count is None else count) - len(shown)
    return separator.join(shown) + (f"{separator}and {hidden:,} more" if hidden else "")


class Faults:
    """Collects faults. As a context manager, it raises them together on the way out."""

    def __init__(self) -> None:
        self._faults: list[Fault] = []
        self.count = 0

    def __enter__(self) -> "Faults":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self.count and kind is None:
            raise InvalidInputError(self._faults, self.count)

    def add(self, field: str, description: str, subject: str = "") -> None:
        self.count += 1
        if self.count <= _FAULTS_KEPT:
            self._faults.append(Fault(field, description, subject))

    def number(
        self,
        field: str,
        value: float | None,
        subject: str = "",
        *,
        least: float = 0.0,
        most: float = LARGEST_NUMBER,
    ) -> None:
        """The value, if there is one, must be finite and in range."""
        if value is None or least <= value <= most:
            return
        if not math.isfinite(value):
            self.add(field, f"must be a finite number, not {value}", subject)
        elif value > most:
            self.add(field, f"must be at most {most:.10g}, not {value:.10g}", subject)
        elif least == 0:
            self.add(field, f"must not be negative, but is {value:.10g}", subject)
        else:
            self.add(field, f"must be at least {least:.10g}, not {value:.10g}", subject)

    def positive(
        self, field: str, value: float | None, subject: str = "", *, most: float = LARGEST_NUMBER
    ) -> None:
        if value is not None and -math.inf < value <= 0:
            self.add(field, "must be positive", subject)
        else:
            self.number(field, value, subject, least=1 / LARGEST_NUMBER, most=most)

    def numbers(self, field: str, values: Sequence[float], subject: str = "") -> None:
        # There can be millions, so look at them one by one only if one is at fault.
        if len(values) and (
            math.isnan(sum(values)) or min(values) < 0 or max(values) > LARGEST_NUMBER
        ):
            for index, value in enumerate(values):
                self.number(f"{field}[{index}]", value, subject)

    def length(
        self, field: str, count: int, allowed: Container[int], rule: str, subject: str = ""
    ) -> None:
        if count not in allowed:
            self.add(field, f"has {count:,} entries, but needs {rule}", subject)

    def size(self, field: str, count: int, limit: int, things: str) -> None:
        if count > limit:
            self.add(field, f"has {count:,} {things}; the limit is {limit:,}")

    def some(self, field: str, count: int, limit: int, things: str) -> None:
        if not count:
            self.add(field, "must not be empty")
        self.size(field, count, limit, things)

    def ids(self, field: str, ids: Iterable[str], kind: str) -> None:
        """Each entry of a list needs an id of its own."""
        first: dict[str, int] = {}
        for index, name in enumerate(ids):
            if not name:
                problem = "must not be empty"
            elif len(name) > LONGEST_ID:
                problem = f"has {len(name):,} characters; the limit is {LONGEST_ID}"
            elif first.setdefault(name, index) != index:
                problem = f"is a duplicate of {field}[{first[name]}].id"
            else:
                continue
            self.add(f"{field}[{index}].id", problem, f"{kind} {quoted(name)}" if name else "")

    def distinct(self, field: str, keys: Iterable[Hashable]) -> None:
        first: dict[Hashable, int] = {}
        for index, key in enumerate(keys):
            if first.setdefault(key, index) != index:
                self.add(f"{field}[{index}]", f"is a duplicate of {field}[{first[key]}]")

    def known(
        self, field: str, name: str, names: Container[str], kind: str, subject: str = ""
    ) -> None:
        if name not in names:
            self.add(field, f"unknown {kind} {quoted(name)}", subject)
