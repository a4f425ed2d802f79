"""Seeded logs with known times, and promises worked out with no part of the product."""

import collections

import numpy as np

from robustfab_models.history import Record

NOISES = {
    "normal": lambda random, lot: lot + random.normal(0, 5),
    "proportional": lambda random, lot: lot * random.lognormal(0, 0.25),
    "heavy_tails": lambda random, lot: lot + 10 * random.pareto(1.5),
    "breakdowns": lambda random, lot: (
        lot + random.normal(0, 3) + (random.random() < 0.08) * random.exponential(90)
    ),
    "none": lambda random, lot: lot,
}


def true_times(seed, products=20, tools=4):
    """The setup and the time per piece of each product on each tool."""
    random = np.random.default_rng([seed, 0])
    return {
        (f"P{product}", f"T{tool}"): (random.uniform(10, 40), random.lognormal(0.5, 0.6))
        for product in range(products)
        for tool in range(tools)
    }


def generated_log(seed, noise, shifts, machines=4, products=20, slowdown=lambda shift: 1):
    random, truth = np.random.default_rng([seed, 1]), list(true_times(seed, products).items())
    records = []
    for shift in range(shifts):
        for machine in range(machines):
            for _ in range(random.integers(1, 7)):
                # Some products are far more common than others.
                (product, tool), (setup, each) = truth[int(len(truth) * random.random() ** 2)]
                pieces = int(random.integers(5, 60))
                time = max(NOISES[noise](random, (setup + pieces * each) * slowdown(shift)), 0)
                records.append(Record(shift, f"M{machine}", product, tool, pieces, time))
    return records


def runs_under(fit, records):
    """For each machine and shift: the time taken, the nominal time and the time promised."""
    known = {(one.product_id, one.tool_id): one for one in fit.estimates}
    lots = collections.defaultdict(list)
    for record in records:
        keys = (record.product_id, record.tool_id), ("", record.tool_id), ("", "")
        one, pieces = next(known[key] for key in keys if key in known), record.quantity
        nominal, extra = one.setup_time + pieces * one.time, pieces * one.deviation
        lots[record.shift, record.machine_id].append(
            (record.time, nominal, extra + one.fixed_deviation)
        )
    runs = {}
    for key, run in lots.items():
        taken, nominal, extras = zip(*run, strict=True)
        largest = enumerate(sorted(extras, reverse=True))
        reserve = sum(extra * min(max(fit.budget.total - rank, 0), 1) for rank, extra in largest)
        runs[key] = sum(taken), sum(nominal), sum(nominal) + reserve
    return runs


def judged(fit, records):
    """The share of runs that overran, and the time promised over the time taken."""
    taken, _, promised = np.array(list(runs_under(fit, records).values())).T
    return (taken > promised * (1 + 1e-9)).mean(), promised.sum() / taken.sum()
