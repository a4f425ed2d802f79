"""Further requests: each batch_*.json and loading_*.json in the folders given with --requests."""

from benchmarks.bench import Bench
from benchmarks.comparison import cases_in, compare
from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab.v1.loading_pb2 import PlanLoadingRequest


def run(bench: Bench) -> None:
    for folder in bench.folders:
        batches = cases_in(folder, "batch", SelectBatchRequest)
        compare(bench, folder.name, [*batches, *cases_in(folder, "loading", PlanLoadingRequest)])
