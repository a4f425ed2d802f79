"""Every number that steers the search. The benchmarks `schedule` and `weeks` judge a change."""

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
    rules_share: float  # of the time, for dispatching rules
    # These are in the price of delaying a typical order by a typical task.
    hot: float
    cold: float
    doubt: float  # by how much a forecast must miss before it is believed
    # The price of strain against cost goes from the first stage to the last.
    first_strain_price: float
    last_strain_price: float
    # The parts of strain: see `Aims`. Each is against one order's lateness.
    margin: float  # in typical tasks
    haste: float
    thrift: float
    eagerness: float
    overrun_prices: tuple[float, float] = (
        100,
        3000,
    )  # of a minute, in the first and the last stage
    below: float = 1.0  # typical tasks below the best makespan, where every order should end
    critical_share: float = 0.7  # of the moves, which take their task from a critical path
    draws: int = 40  # the most orders that are compared to pick that path
    stages: int = 24
    quenches: int = 2  # the last stages, which are colder than cold
    warm_steps: float = 1000  # for each task. With fewer, the search starts cooler


LATENESS = Tuning(
    move_shares=MoveShares(2, 1.2, 1.3, 2.5, 2, 1, 0.4, 1),
    rules_share=0.05,
    hot=2.0,
    cold=0.08,
    doubt=1.5,
    first_strain_price=0.15,
    last_strain_price=0.15,
    margin=1.5,
    haste=0.01,
    thrift=0.7,
    eagerness=0.35,
)

# Passing a deadline is cheap at first, which leaves time to make up for a bold move.
LENIENT = LATENESS._replace(overrun_prices=(2, 300))

MAKESPAN = Tuning(
    move_shares=MoveShares(1.5, 2.5, 4, 1.3, 0.3, 0.3, 0.2, 0.2),
    rules_share=0.02,
    hot=0.18,
    cold=0.03,
    doubt=0.02,
    first_strain_price=1.5,
    last_strain_price=0.3,
    margin=0.5,
    haste=0.1,
    thrift=0.35,
    eagerness=0.0,
)

# Where tasks do not wait for each other, their sequence matters only for its setups and tools.
MAKESPAN_WITHOUT_ROUTINGS = MAKESPAN._replace(
    move_shares=MoveShares(1.5, 2.5, 4, 3, 0.5, 0.5, 0, 0),
    rules_share=0.15,
    hot=0.05,
    cold=0.003,
    first_strain_price=1.0,
    last_strain_price=0.15,
    haste=0.0,
    thrift=60.0,
)
