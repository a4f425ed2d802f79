import highspy
import numpy as np
import pytest

from robustfab_models.uncertainty.protection import worst_shares


@pytest.mark.parametrize("seed", range(40))
def test_the_worst_case_equals_the_adversarys_linear_program(seed):
    random = np.random.default_rng(seed)
    deviations = random.integers(0, 9, 12).astype(float)
    rows = random.integers(0, 4, 12)
    gammas = random.choice([0, 0.5, 1, 2.25, 20], 4)
    total = random.choice([0.5, 2, 3.75, 100])
    adversary = highspy.Highs()
    adversary.silent()
    shares = adversary.addVariables(12, lb=0, ub=1)
    for row in set(rows):
        adversary.addConstr(shares[rows == row].sum() <= gammas[row])
    adversary.addConstr(shares.sum() <= total)
    adversary.maximize((shares * deviations).sum())
    worst = worst_shares(deviations, rows, gammas, total) @ deviations
    assert worst == pytest.approx(adversary.getObjectiveValue())
