"""Flow lines from their definition, sharing no arithmetic with the product."""

import itertools
from typing import NamedTuple

from robustfab_models.buffers import Blocking, Buffer, FailureBudget, Line, LineMachine

# By buffers: exact, for exponential times of mean 1 and blocking after service.
MARKOV_THROUGHPUTS = [
    ([0], 0.6667),
    ([0, 0], 0.5641),
    ([0, 0, 0], 0.5148),
    ([0, 0, 0, 0], 0.4858),
    ([1, 1], 0.6705),
    ([2, 2], 0.7340),
]


def per_workpiece(values, i):
    return values[i % len(values)] if values else 0


def makespan(line, design, pattern=()):
    """The pattern is a list of workpieces for each machine."""
    left = {}
    for i, (j, machine) in itertools.product(range(line.workpieces), enumerate(line.machines)):
        time = per_workpiece(machine.times, i)
        if pattern and i in pattern[j]:
            time += per_workpiece(machine.deviations, i)
        start = max(
            left.get((i - 1, j), 0), left.get((i, j - 1), per_workpiece(line.arrival_times, i))
        )
        room = left.get((i - design[j] - 1, j + 1), 0) if j < len(design) else 0
        after = line.blocking == Blocking.AFTER_SERVICE
        left[i, j] = max(start + time, room) if after else max(start, room) + time
    return left[line.workpieces - 1, len(line.machines) - 1]


def meets(length, target):
    return length <= target * (1 + 1e-9)


def failed(pattern):
    return [list(machine.workpieces) for machine in pattern.machines]


def cost(line, design):
    return sum(buffer.slot_cost * slots for buffer, slots in zip(line.buffers, design, strict=True))


def designs(line):
    """Cheapest first."""
    sizes = [
        range(b.min_slots, 1 + (line.workpieces if b.max_slots is None else b.max_slots))
        for b in line.buffers
    ]
    return sorted(itertools.product(*sizes), key=lambda design: cost(line, design))


def patterns(line, failures):
    choices = [itertools.combinations(range(line.workpieces), n) for n in failures.by_machine]
    return [
        pattern for pattern in itertools.product(*choices) if is_lawful(line, failures, pattern)
    ]


def is_lawful(line, failures, pattern):
    cap = len(pattern) if failures.max_per_workpiece is None else failures.max_per_workpiece
    workpieces = set(range(line.workpieces))
    return (
        [len(set(own) & workpieces) for own in pattern] == list(failures.by_machine)
        and list(map(len, pattern)) == list(failures.by_machine)
        and all(sum(i in own for own in pattern) <= cap for i in workpieces)
    )


def need(line, target, *served):
    """The least cost that meets the target under all these patterns, or None."""
    for design in designs(line):
        if all(meets(makespan(line, design, pattern), target) for pattern in served):
            return cost(line, design)
    return None


class Truth(NamedTuple):
    lower: float | None
    upper: float | None
    cover: float | None
    worst: float
    unreachable: int


def truth(line, failures, target):
    every, largest = patterns(line, failures), max(designs(line))
    lengths = [makespan(line, largest, pattern) for pattern in every]
    reachable = [p for p, length in zip(every, lengths, strict=True) if meets(length, target)]
    needs = [need(line, target, pattern) for pattern in reachable]
    cover = need(line, target, *reachable) if reachable else None
    unreachable = len(every) - len(reachable)
    return Truth(
        min(needs, default=None), max(needs, default=None), cover, max(lengths), unreachable
    )


def random_line(random, workpieces=(3, 6), machines=(1, 3)):
    draw = random.choice([random.randint, random.uniform])
    count, length = random.randint(*workpieces), max(random.randint(*machines) for _ in range(3))

    def values(most):
        return [draw(0, most) for _ in range(random.choice([1, count, count]))]

    def buffer():
        least = random.choice([0, 0, 0, 1])
        most = random.choice([None, least + random.randint(0, 3), 3])
        return Buffer(least, most, random.choice([1, 1, 1, 2, 0.3, 0]))

    return Line(
        count,
        [LineMachine(f"M{j}", values(6), values(8)) for j in range(length)],
        [buffer() for _ in range(length - 1)],
        random.choice([[], [], [draw(0, 2 * count) for _ in range(count)]]),
        random.choice(list(Blocking)),
    )


def random_failures(random, line):
    by_machine = [random.choice([0, 1, 1, 1, 2]) for _ in line.machines]
    if random.random() < 0.1:
        by_machine[0] = line.workpieces
    cap = random.choice([None, None, 1, 2])
    return FailureBudget(
        by_machine, cap if cap and sum(by_machine) <= cap * line.workpieces else None
    )


def random_target(random, line, failures):
    """Some pattern's makespan with some design, so that exact hits are common. Or a little less."""
    pattern = random.choice(patterns(line, failures))
    design = max(random.choices(designs(line), k=3), key=sum)
    return makespan(line, design, pattern) * random.choice([1, 1, 1, 0.9]) or 1
