"""Simulated annealing, with moves that aim at what holds up the orders that matter most."""

from typing import NamedTuple

import numpy as np

from robustfab_models.arrays import Floats, below, inlined_kernel, kernel, now, step_kernel
from robustfab_models.optimisation.annealing import accepts
from robustfab_models.schedule.solver import moves
from robustfab_models.schedule.solver.aims import (
    Aims,
    Prices,
    Score,
    is_better,
    order_score,
    price_of,
)
from robustfab_models.schedule.solver.containers import clear, item_of, push, size_of
from robustfab_models.schedule.solver.instance import Arrangement, Shop, order_node
from robustfab_models.schedule.solver.pace import Allowance
from robustfab_models.schedule.solver.scoring import (
    Bench,
    Instance,
    changed_score,
    promise_of,
    save,
    total_score,
)
from robustfab_models.schedule.solver.state import Journal, State, commit, undo
from robustfab_models.schedule.solver.timing import Scratch, resize, retime

_STEPS_BETWEEN_LOOKS = 16


class Stage(NamedTuple):
    temperature: float
    prices: Prices
    critical_share: float  # of the moves that take a task from a critical path
    move_shares: Floats  # added up, in the order of `propose`


@inlined_kernel
def _pressing_order(shop: Shop, aims: Aims, state: State, stage: Stage) -> int:
    """The one of a few random orders that has most to gain from ending a little sooner."""
    chosen, most = 0, 0.0
    if aims.makespan_rate:
        for order in range(shop.orders):
            lateness = promise_of(shop, state, order) * (1 + 0.01 * np.random.random())
            if lateness >= most:
                chosen, most = order, lateness
        return chosen
    for _ in range(1 + below(min(shop.orders, 30))):
        order = below(shop.orders)
        promise = promise_of(shop, state, order)
        gain = price_of(stage.prices, order_score(aims, order, promise))
        gain -= price_of(stage.prices, order_score(aims, order, promise - aims.margin))
        gain *= np.random.random()
        if gain >= most:
            chosen, most = order, gain
    return chosen


@step_kernel
def critical_task(shop: Shop, state: State, scratch: Scratch, order: int) -> int:
    """A random one of the tasks that the order's end hangs on."""
    path, level, node = scratch.sequence, below(shop.levels), order_node(shop, order)
    clear(path)
    while True:
        cause, ready = node, shop.release[node]
        for entry in range(shop.before.starts[node], shop.before.starts[node + 1]):
            other = shop.before.items[entry]
            if state.ends[other, level] + shop.wait[other] >= ready:
                cause, ready = other, state.ends[other, level] + shop.wait[other]
        if node < shop.tasks:
            push(path, node)
            last = state.previous[node]
            if last < shop.tasks and state.ends[last, level] >= ready:
                cause = last
        if cause == node:
            return item_of(path, below(size_of(path)))
        node = cause


@step_kernel
def propose(
    shop: Shop, aims: Aims, state: State, journal: Journal, stage: Stage, task: int
) -> None:
    draw, shares = np.random.random(), stage.move_shares
    if draw < shares[0]:
        moves.advance(shop, state, journal, task)
    elif draw < shares[1]:
        moves.postpone(shop, state, journal, task)
    elif draw < shares[2]:
        moves.transfer(shop, state, journal, task)
    elif draw < shares[3]:
        moves.exchange(shop, state, journal, task)
    elif draw < shares[4]:
        moves.join_family(shop, state, journal, task)
    elif draw < shares[5]:
        moves.move_family(shop, state, journal, task)
    elif draw < shares[6]:
        moves.hurry_order(shop, state, journal, task)
    else:
        order = shop.order_of[task]
        promise = promise_of(shop, state, order)
        room = aims.wanted[order] - promise
        delay = min(room, promise) if room > 0 else promise
        moves.delay_order(shop, state, journal, task, delay * np.random.random() ** 2)


@kernel
def anneal(
    instance: Instance,
    bench: Bench,
    stage: Stage,
    allowance: Allowance,
    best: Arrangement,
    best_score: Score,
) -> tuple[int, Score]:
    """Change the schedule on the bench, and keep the best in `best`. Returns the steps made."""
    (shop, tooling, hours, aims), (state, journal, scratch) = instance, bench
    score = total_score(shop, aims, state)
    for step in range(allowance.steps):
        if step % _STEPS_BETWEEN_LOOKS == 0 and now() >= allowance.end:
            return step, best_score
        task = below(shop.tasks)
        if np.random.random() < stage.critical_share:
            task = critical_task(shop, state, scratch, _pressing_order(shop, aims, state, stage))
        if not shop.fixed[task]:
            propose(shop, aims, state, journal, stage, task)
        if not size_of(journal.relocated):
            continue
        resize(shop, tooling, state, journal, scratch)
        if not retime(shop, hours, state, journal, scratch):
            undo(shop, state, journal)
            continue
        changed = changed_score(shop, aims, state, journal, score)
        if not accepts(
            price_of(stage.prices, score) - price_of(stage.prices, changed), stage.temperature
        ):
            undo(shop, state, journal)
            continue
        commit(state, journal)
        score = total_score(shop, aims, state)
        if is_better(score, best_score):
            best_score = score
            save(shop, state, best)
    return allowance.steps, best_score
