"""Loading against the textbook model, on the listed cases and on fresh ones."""

from benchmarks import instances
from benchmarks.bench import Bench
from benchmarks.comparison import Case, compare
from robustfab.v1.loading_pb2 import PlanLoadingRequest
from tests.cases import case


def run(bench: Bench) -> None:
    names = ["loading_week", "loading_20x20", "loading_40x40", "loading_100x80"]
    cases = [Case(name, case(name, PlanLoadingRequest), (2, 10)) for name in names]
    cases[0] = Case(names[0], cases[0].request)
    for size in ((30, 30, 3, 4), (150, 100, 8, 5)):
        request = instances.loading(*size, bench.seed)
        cases.append(Case("fresh {}x{}".format(*size), request, (2,)))
    for size in ((30, 30, 2, 2), (40, 40, 4, 2)):
        request = instances.loading(*size, bench.seed)
        cases.append(Case("fresh {}x{}, two periods".format(*size), request, (10,)))
    compare(bench, "Loading", cases)
