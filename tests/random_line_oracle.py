"""Lines that fail at random, from their definition, sharing no arithmetic with the product."""

import numba
import numpy as np
import simpy

from robustfab_models.buffers import Blocking, Line, LineMachine


def drawn_times(line, pieces, random):
    """[piece, machine]: work and repairs."""
    times = np.empty((pieces, len(line.machines)))
    for j, machine in enumerate(line.machines):
        work, cv = np.resize(np.array(machine.times, float), pieces), machine.time_cv
        work = random.gamma(cv**-2, work * cv**2) if cv else work
        if machine.mtbf:
            failures = random.poisson(work / machine.mtbf)
            work[failures > 0] += random.gamma(failures[failures > 0], machine.mttr)
        times[:, j] = work
    return times


@numba.njit
def _departures(times, design, after_service):
    pieces, machines = times.shape
    left = np.zeros((pieces, machines))
    for i in range(pieces):
        for j in range(machines):
            start = max(left[i - 1, j] if i else 0.0, left[i, j - 1] if j else 0.0)
            room = left[i - design[j] - 1, j + 1] if j < machines - 1 and i > design[j] else 0.0
            if after_service:
                left[i, j] = max(start + times[i, j], room)
            else:
                left[i, j] = max(start, room) + times[i, j]
    return left[:, -1]


def departures(line, times, design):
    return _departures(times, np.array(design, np.int64), line.blocking == Blocking.AFTER_SERVICE)


def throughput(line, times, design):
    left, warm = departures(line, times, design), len(times) // 10
    return (len(times) - 1 - warm) / (left[-1] - left[warm])


def by_events(line, design, until, seed):
    """A SimPy model. Returns the throughput, and each machine's shares of the time."""
    random, world = np.random.default_rng(seed), simpy.Environment()
    count, after_service = len(line.machines), line.blocking == Blocking.AFTER_SERVICE
    # A piece takes a place in the buffer or on the next machine, and keeps it until it leaves that.
    places = [simpy.Container(world, slots + 1, init=slots + 1) for slots in design]
    queues = [simpy.Store(world) for _ in design]
    spent = [dict.fromkeys(("working", "failed", "blocked", "starved"), 0.0) for _ in range(count)]
    made = []

    def spend(j, state, event):
        began = world.now
        yield event
        spent[j][state] += world.now - began

    def machine(j, own):
        cv, mean = own.time_cv, own.times[0]
        life = random.exponential(own.mtbf) if own.mtbf else np.inf
        while True:
            if j:
                yield from spend(j, "starved", queues[j - 1].get())
            if j < count - 1 and not after_service:
                yield from spend(j, "blocked", places[j].get(1))
            work = random.gamma(cv**-2, mean * cv**2) if cv else mean
            while life < work:
                yield from spend(j, "working", world.timeout(life))
                yield from spend(j, "failed", world.timeout(random.exponential(own.mttr)))
                work, life = work - life, random.exponential(own.mtbf)
            yield from spend(j, "working", world.timeout(work))
            life -= work
            if j < count - 1 and after_service:
                yield from spend(j, "blocked", places[j].get(1))
            if j:
                places[j - 1].put(1)
            queues[j].put(None) if j < count - 1 else made.append(world.now)

    for j, own in enumerate(line.machines):
        world.process(machine(j, own))
    world.run(until)
    return len(made) / until, [{k: time / until for k, time in one.items()} for one in spent]


def generated_line(machines, seed):
    """Cycles of about a minute, an hour or two between failures, and some minutes of repair."""
    random = np.random.default_rng(seed)
    figures = random.integers([52, 40, 3], [61, 160, 10], (machines, 3)) * [1.0, 60, 60]
    return Line(
        machines=[
            LineMachine(f"S{j + 1}", [time], (), mtbf, mttr, 0.1)
            for j, (time, mtbf, mttr) in enumerate(figures.tolist())
        ],
        blocking=Blocking.AFTER_SERVICE,
    )
