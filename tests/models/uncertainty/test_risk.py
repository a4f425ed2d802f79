"""Bounds and simulations against closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest

from robustfab_models.clock import Clock
from robustfab_models.uncertainty.risk import Distribution, Simulation
from robustfab_models.uncertainty.risk_bounds import binomial_bound, exponential_bound
from robustfab_models.uncertainty.simulation import Exposure, simulate


@pytest.mark.parametrize("count", [1, 2, 7, 60, 3000])
def test_the_binomial_bound_is_its_formula(count):
    for gamma in (0, 0.5, 1, count / 20, count / 3, count - 0.25):
        whole, fraction = divmod(Fraction(gamma + count) / 2, 1)
        tail = sum(math.comb(count, k) for k in range(whole + 1, count + 1))
        exact = float(((1 - fraction) * math.comb(count, whole) + tail) / 2**count)
        expected = exact if gamma < count else 0
        assert binomial_bound(count, gamma) == pytest.approx(expected, rel=1e-9, abs=1e-300)
    assert binomial_bound(count, count) == exponential_bound(count, count) == 0


@pytest.mark.parametrize("as_pieces", [False, True])
@pytest.mark.parametrize(
    ("simulation", "exact"),
    [
        # Three times of deviation 1 pass a spare time of 1.5.
        (Simulation(100_000), 0.75**3 / 6),
        (Simulation(100_000, Distribution.TWO_POINT), 1 / 8),
        (Simulation(100_000, chance=0.2), 3 * 0.2**2 * 0.8 + 0.2**3),
        (Simulation(100_000, chance=0), 0),
        (Simulation(100_000, chance=1), 1),
    ],
)
def test_a_simulation_finds_the_exact_chance(simulation, exact, as_pieces):
    deviations, pieces = (np.ones(1), np.array([3])) if as_pieces else (np.ones(3), None)
    exposure = Exposure(deviations, np.array([0]), np.ones((1, 1)), np.array([1.5]), pieces)
    seen = simulate([exposure], simulation, [1], Clock(60))
    assert seen.samples == 100_000
    assert seen.overrun_chance == pytest.approx(exact, abs=4 * math.sqrt(exact * (1 - exact) / 1e5))
    assert seen.low <= seen.overrun_chance <= seen.high < seen.low + 0.005
    assert seen == simulate([exposure], simulation, [1], Clock(60))
