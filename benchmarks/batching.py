"""Batching against the textbook model, on the listed cases and on fresh ones."""

from benchmarks import instances
from benchmarks.bench import Bench
from benchmarks.comparison import Case, compare
from robustfab.v1.batching_pb2 import SelectBatchRequest
from tests.cases import case


def run(bench: Bench) -> None:
    def listed(name: str, *limits: float) -> Case:
        return Case(name, case(name, SelectBatchRequest), limits)

    def fresh(orders: int, tools: int, *limits: float) -> Case:
        return Case(
            f"fresh {orders}x{tools}", instances.batching(orders, tools, bench.seed), limits
        )

    one_row = [listed("batch_182x1", 1), listed("batch_2000x1", 1)]
    for whole, name in ((True, "whole"), (False, "fractional")):
        request = instances.one_row(20_000, bench.seed, whole_weights=whole)
        one_row.append(Case(f"fresh 20,000, {name} weights", request))
    compare(bench, "One uncertain row", one_row)
    small = [listed("batch_shift", 10), fresh(60, 30, 10), listed("batch_100x40", 10)]
    compare(bench, "Many tools, to a proof", [*small, fresh(100, 40, 20)])
    large = [listed("batch_200x60", 1, 10), listed("batch_500x100", 1, 10)]
    compare(bench, "Many tools, no proof", [*large, fresh(300, 80, 1), fresh(1500, 200, 1, 10)])
