"""Each order's chance of being on time, when the sequences stay and the tasks' times vary."""

import numpy as np

from robustfab_models.clock import Clock
from robustfab_models.schedule.result import OrderChance
from robustfab_models.schedule.solver.instance import Arrangement
from robustfab_models.schedule.solver.replay import replay
from robustfab_models.schedule.solver.setting import Setting
from robustfab_models.schedule.units import MOMENT
from robustfab_models.uncertainty.confidence import wilson_interval
from robustfab_models.uncertainty.risk import Simulation
from robustfab_models.uncertainty.simulation import draw_shares

_DRAWS_AT_ONCE = 2**18


def order_chances(
    setting: Setting, arrangement: Arrangement, simulation: Simulation, seed: int, clock: Clock
) -> tuple[tuple[OrderChance, ...], int]:
    """The chances and the number of samples, which is fewer than asked if time runs out."""
    if not simulation.samples:
        return (), 0
    shop, state, random = setting.shop, setting.bench.state, np.random.default_rng(seed)
    setting.load(arrangement)
    promises, all_disrupted = setting.promises, np.ones((1, shop.tasks))
    while setting.unfold_for(replay(shop, setting.hours, state, all_disrupted).max()):
        pass
    on_time, kept = np.zeros((2, shop.orders), np.int64)
    samples = 0
    while samples < simulation.samples and not (samples and clock.expired):
        size = min(_DRAWS_AT_ONCE // shop.tasks, simulation.samples - samples)
        ends = replay(
            shop, setting.hours, state, draw_shares(simulation, random, (size, shop.tasks))
        )
        on_time += (ends <= setting.aims.due + MOMENT).sum(0)
        kept += (ends <= promises + MOMENT).sum(0)
        samples += size
    counts = zip(setting.work.orders, on_time.tolist(), kept.tolist(), strict=True)
    chances = (
        OrderChance(order.given.id, hits / samples, *wilson_interval(hits, samples), held / samples)
        for order, hits, held in sorted(counts, key=lambda row: row[0].place)
    )
    return tuple(chances), samples
