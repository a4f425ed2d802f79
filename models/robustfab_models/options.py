"""The settings that every solve takes."""

from dataclasses import dataclass, replace

from robustfab_models.faults import Faults

_LONGEST_SOLVE = 7 * 24 * 3600.0
MOST_THREADS = 256


@dataclass(frozen=True)
class Options:
    """Settings that every solve takes. The time limit is in seconds."""

    time_limit: float = 10.0
    relative_gap: float = 1e-6
    seed: int = 0
    threads: int = 1

    def check(self, faults: Faults) -> None:
        faults.positive("options.time_limit", self.time_limit, most=_LONGEST_SOLVE)
        faults.number("options.relative_gap", self.relative_gap, most=1)
        faults.number("options.seed", self.seed, most=2**31 - 1)
        faults.positive("options.threads", self.threads, most=MOST_THREADS)

    def within(self, seconds: float) -> "Options":
        """The same with no more time than this. A bad time limit is left for `check` to find."""
        if not 0 < self.time_limit <= _LONGEST_SOLVE:
            return self
        return replace(self, time_limit=min(self.time_limit, max(seconds, 1e-6)))

    def on_cores(self, cores: int) -> "Options":
        """The same with no more threads than this. A bad number is left for `check` to find."""
        return replace(self, threads=cores) if cores < self.threads <= MOST_THREADS else self


DEFAULT_OPTIONS = Options()
