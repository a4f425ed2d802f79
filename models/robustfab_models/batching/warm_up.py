"""Small solves that reach every kernel, so that no caller waits for the compiler."""

from dataclasses import replace

from robustfab_models.batching.problem import BatchingProblem, Order
from robustfab_models.batching.select import select_batch
from robustfab_models.batching.solver import knapsack
from robustfab_models.batching.solver.incumbent import BestBatch
from robustfab_models.batching.solver.instance import instance_of
from robustfab_models.batching.solver.magazine_bound import losses_in
from robustfab_models.batching.solver.proof import Prover
from robustfab_models.batching.solver.reduction import simplified
from robustfab_models.batching.solver.search import Search
from robustfab_models.clock import Clock
from robustfab_models.optimisation.tool_branching import loss_below
from robustfab_models.options import Options
from robustfab_models.shop import Operation, Tool
from robustfab_models.uncertainty.budget import Budget


def warm_up() -> None:
    tools = [Tool(f"T{number}") for number in range(4)]
    orders = [
        Order(f"P{n}", 1, 2 + n % 3, operations=[Operation(f"T{n % 4}", 3 + n % 2, 1 + n)])
        for n in range(8)
    ]
    problem = BatchingProblem(orders, tools, available_time=24, magazine_slots=3)
    select_batch(problem, Budget(total=2))
    select_batch(replace(problem, orders=[replace(order, required=True) for order in orders]))
    # So small a problem is enumerated, and the other ways must be called for.
    instance = simplified(instance_of(problem, Budget(total=2)))
    # Compiling must not use up the time.
    patient = Clock(3600)
    knapsack.solve(instance.weights, instance.times, 10.0, 0.0, 0.0, patient.end)
    Search(BestBatch(instance, Options())).play_round(patient)
    loss_below(losses_in(instance, instance.weights), 1.0, patient.end)
    Prover(BestBatch(instance, Options())).relax(patient)
