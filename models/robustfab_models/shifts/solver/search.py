"""Good plans with no proof: a greedy start, and then rounds of annealing."""

import math

import numpy as np

from robustfab_models.arrays import seed_kernels
from robustfab_models.clock import Clock
from robustfab_models.optimisation.annealing import Run
from robustfab_models.shifts.solver.annealing import anneal, construct, take_previous
from robustfab_models.shifts.solver.filling import Taste, candidates_of
from robustfab_models.shifts.solver.instance import Instance, Schedule
from robustfab_models.shifts.solver.magazines import equip_all
from robustfab_models.shifts.solver.search_state import (
    GAIN,
    WORK,
    new_contents,
    rows_of,
    schedule_of,
    shop_of,
    state_of,
)

# Temperatures, as shares of what a lot gains.
_HOT, _COLD = 0.045, 0.011


class Search:
    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance, self._shop = instance, shop_of(instance)
        self._state = state_of(instance, self._shop)
        self._random = np.random.default_rng(seed)
        self._candidates = candidates_of(instance, self._shop)
        self._best = new_contents(instance)
        self.fits = equip_all(self._shop, self._state)
        """Whether the fixed lots fit their shifts, with the magazines that it has chosen."""

    @property
    def schedule(self) -> Schedule:
        return schedule_of(self._instance, self._state.now)

    def construct(self, clock: Clock) -> None:
        self._reseed()
        runs, orders, pieces = self._instance.previous
        rows = rows_of(self._instance, runs)
        take_previous(self._shop, self._state, rows, orders, pieces, clock.end)
        taste = Taste(0.0, 0.3, 0.25, math.inf, 2.0)
        construct(self._shop, self._state, self._candidates, taste, clock.end)

    def improve(self, steps: int, clock: Clock) -> None:
        state, shop = self._state, self._shop
        if not len(self._candidates.by_rate):
            return
        gain, work = state.figures[:, GAIN].sum(), state.figures[:, WORK].sum()
        lot = float(gain / max(state.now.lot_counts.sum(), 1) or shop.gains.max())
        run = Run(_HOT * lot, _COLD * lot, steps, clock.end, 1)
        self._reseed()
        anneal(shop, state, self._candidates, self._best, float(gain / (work or 1)), run)

    def _reseed(self) -> None:
        seed_kernels(int(self._random.integers(2**31)))
