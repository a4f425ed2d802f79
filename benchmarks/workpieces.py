"""The per-workpiece loading model, whose published form took 3 h 42 min at this size."""

from benchmarks.bench import Bench, table, timed
from robustfab.v1.loading_pb2 import PlanLoadingRequest
from robustfab.v1.solving_pb2 import TerminationReason
from robustfab_models.loading.solver.formulation import Formulation
from robustfab_models.loading.solver.instance import instance_of
from robustfab_models.loading.solver.reduction import most_pieces
from tests.cases import case
from tests.loading_oracle import as_model, check


def run(bench: Bench) -> None:
    def row(gamma: float, factor: int) -> list[object]:
        budget = {"per_operation": gamma}
        request = case("loading_workpieces", PlanLoadingRequest, workpiece_budget=budget)
        request.problem.machines[0].available_times[0] *= factor
        for part in request.problem.parts:
            part.demand *= factor
        reply, seconds = timed(lambda: bench.client.plan_loading(request))
        instance = instance_of(*as_model(request))
        program = Formulation(instance, most_pieces(instance), instance.mountable).program
        return [
            f"{100 * factor:,}",
            gamma,
            f"{check(*as_model(request), reply.plan):,.0f}",
            TerminationReason.Name(reply.termination.reason).rpartition("_")[2].lower(),
            f"{seconds:.2f} s",
            f"{len(program.gains)} x {len(program.rows)}",
        ]

    runs = [(gamma, 1) for gamma in (0, 0.5, *range(1, 11))] + [(3, 100), (3, 10_000)]
    table(
        "Single workpieces",
        ["Pieces", "Budget", "Objective", "Outcome", "Time", "Variables x rows"],
        (row(*one) for one in runs),
    )
