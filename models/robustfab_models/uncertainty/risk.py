"""The chance that a plan overruns: how to ask for it, and the answer. See risk.proto."""

import enum
from dataclasses import dataclass

from robustfab_models.faults import Faults

BOUND_ASSUMPTION = (
    "Times vary independently and symmetrically, within their deviations. "
    "The bounds do not hold for disruptions that only ever add time."
)

MOST_SAMPLES = 10_000_000


class Distribution(enum.Enum):
    UNIFORM = "lies anywhere within its deviation of the nominal time, either way"
    TWO_POINT = "lies its full deviation above or below the nominal time, with equal chance"
    ONE_SIDED = "takes its full deviation with a chance of {chance:.6g}, and is else nominal"


@dataclass(frozen=True)
class Simulation:
    samples: int = 20_000
    distribution: Distribution | None = None
    chance: float | None = None

    @property
    def kind(self) -> Distribution:
        return self.distribution or (
            Distribution.UNIFORM if self.chance is None else Distribution.ONE_SIDED
        )

    @property
    def is_one_sided(self) -> bool:
        return self.kind == Distribution.ONE_SIDED

    @property
    def assumption(self) -> str:
        return f"Each uncertain time, independently, {self.kind.value.format(chance=self.chance)}."

    def check(self, faults: Faults, field: str = "simulation", least_samples: int = 0) -> None:
        faults.number(f"{field}.samples", self.samples, least=least_samples, most=MOST_SAMPLES)
        faults.number(f"{field}.chance", self.chance, most=1)
        if (self.chance is None) == (self.kind == Distribution.ONE_SIDED):
            faults.add(f"{field}.chance", "must be given for a one-sided simulation, and only then")


DEFAULT_SIMULATION = Simulation()


@dataclass(frozen=True)
class SimulatedRisk:
    overrun_chance: float
    low: float
    high: float
    samples: int
    assumption: str


@dataclass(frozen=True)
class Risk:
    exponential_bound: float
    binomial_bound: float
    simulated: SimulatedRisk | None
    slack_bound: float | None = None
    bound_assumption: str = BOUND_ASSUMPTION
    breaks_bound_assumption: bool = False
