"""Every number that steers the search. The benchmarks say what they reach."""

from typing import NamedTuple


class MoveShares(NamedTuple):
    advance: float
    postpone: float
    transfer: float
    exchange: float
    join_family: float
    move_family: float
    hurry_order: float
    delay_order: float


class Tuning(NamedTuple):
    move_shares: MoveShares
    critical_share: float
    # Temperatures are in minutes of one typical order's delay, as shares of a typical task.
    hot: float
    cold: float
    # The price of strain against cost falls from the first to the last stage.
    first_strain_price: float
    last_strain_price: float
    haste: float
    thrift: float
    margin: float  # in typical tasks
    rules_share: float = 0.2
    stages: int = 24
    below: float = 0.5
    lab: int = 0
    eagerness: float = 0.0
    warm_steps: float = 1000  # for each task. With fewer, the search starts cooler


LATENESS = Tuning(
    move_shares=MoveShares(2, 1, 2, 1, 2, 1, 1, 1),
    critical_share=0.6,
    hot=2.0,
    cold=0.1,
    first_strain_price=0.5,
    last_strain_price=0.05,
    haste=0.05,
    thrift=0.5,
    margin=4.0,
)

MAKESPAN = Tuning(
    move_shares=MoveShares(2, 2, 3, 2, 1, 1, 0.2, 0.2),
    critical_share=0.6,
    hot=0.2,
    cold=0.03,
    first_strain_price=1.0,
    last_strain_price=0.3,
    haste=0.02,
    thrift=1.0,
    margin=0.5,
    rules_share=0.02,
)
