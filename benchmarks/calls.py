"""What the service adds to a solve."""

from statistics import median

from benchmarks.bench import Bench, table, timed
from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab_models.batching import select_batch
from tests.batching_oracle import as_model
from tests.cases import FOLDER, case
from tests.servers import run as run_command


def run(bench: Bench) -> None:
    request = case("batch_shift", SelectBatchRequest)
    problem, budget = as_model(request)
    pairs = [
        (
            timed(lambda: select_batch(problem, budget))[1],
            timed(lambda: bench.client.select_batch(request))[1],
        )
        for _ in range(200)
    ]
    alone, called = (1000 * median(times) for times in zip(*pairs, strict=True))
    commands = [timed(lambda: run_command("batch", FOLDER / "batch_shift.json")) for _ in range(3)]
    assert all(done.returncode == 0 for done, _ in commands)
    table(
        "The example shift",
        ["Measure", "Median"],
        [
            ["in process", f"{alone:.1f} ms"],
            ["through gRPC", f"{called:.1f} ms ({called - alone:+.1f} ms)"],
            ["`robustfab batch`, with its own server", f"{median(t for _, t in commands):.1f} s"],
        ],
    )
