"""Serving an operation as a call."""

from collections.abc import Sequence

from robustfab_models.solving import Termination
from robustfab_service import execution, metrics
from robustfab_service.calls import Call
from robustfab_service.errors import busy
from robustfab_service.operations import Operation
from robustfab_service.pool import Pool
from robustfab_service.settings import Settings


class Solves:
    def __init__(self, pool: Pool, settings: Settings) -> None:
        self._pool = pool
        self._settings = settings

    async def serve(self, operation: Operation, call: Call) -> bytes:
        call.notes |= operation.measure(call.request)
        # It can be large, and the worker reads its own copy.
        call.request = None
        if -self._pool.spare >= self._settings.max_queued_calls:
            raise busy("QUEUE_FULL", "Every worker is busy and the queue is full. Try again soon.")
        async with self._pool.lease() as worker:
            seconds_left = call.context.time_remaining()
            answer = await worker.run(execution.solve, operation.name, call.data, seconds_left)
        metrics.PATTERNS.inc(answer.patterns_evaluated)
        call.notes |= record_solves(operation, answer.terminations)
        return answer.reply


def record_solves(operation: Operation, terminations: Sequence[Termination]) -> dict[str, object]:
    """Count finished solves. Returns what to log about them."""
    for termination in terminations:
        metrics.SOLVES.labels(operation.name, termination.reason.name).inc()
        if termination.gap is not None:
            metrics.GAP.labels(operation.name).observe(termination.gap)
    if len(terminations) != 1:
        return {}
    return {"termination": terminations[0].reason.name, "gap": terminations[0].gap}
