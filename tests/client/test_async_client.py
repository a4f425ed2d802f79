import asyncio
import inspect

import pytest

from robustfab.v1 import jobs_pb2
from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab_client import (
    AsyncClient,
    Client,
    InvalidRequestError,
    NotFoundError,
    UnavailableError,
)
from tests.cases import ENDLESS_SEARCH, case
from tests.servers import Server, eventually

SHIFT = case("batch_shift", SelectBatchRequest)


def test_it_has_the_same_methods():
    def methods(kind):
        members = inspect.getmembers(kind, inspect.isfunction)
        return {name: inspect.signature(one) for name, one in members if name[0] != "_"}

    assert methods(AsyncClient) == methods(Client)


def test_solves_errors_and_the_life_of_a_job(server):
    async def main():
        async with AsyncClient(server.address) as client:
            replies = await asyncio.gather(*(client.select_batch(SHIFT) for _ in range(3)))
            assert [reply.batch.weight for reply in replies] == [36] * 3
            with pytest.raises(InvalidRequestError) as refusal:
                await client.select_batch(SelectBatchRequest(budget={"total": -1}))
            assert refusal.value.violations[0].field == "budget.total"
            job = await client.submit_job(SHIFT)
            assert (await client.wait_for_job(job.id)).select_batch.batch.weight == 36
            states = [one.state async for one in client.watch_job(job.id)]
            assert states == [jobs_pb2.JOB_STATE_SUCCEEDED]
            assert job.id in [one.id async for one in client.list_jobs()]
            assert await client.delete_job(job.id) is None
            with pytest.raises(NotFoundError):
                await client.delete_job(job.id)

    asyncio.run(main())


@pytest.mark.slow
def test_a_cancel_frees_the_worker_and_a_call_is_repeated_when_its_worker_dies(tmp_path):
    def is_busy():
        return server.metric("robustfab_busy_workers", pool="calls")

    async def main():
        async with AsyncClient(server.address) as client:
            request = case("batch_500x100", SelectBatchRequest, time_limit=1)
            call = asyncio.create_task(client.select_batch(request))
            await asyncio.to_thread(eventually, is_busy)
            server.workers()[0].kill()
            assert (await call).batch.weight > 0
            call = asyncio.create_task(client.find_buffer_bounds(ENDLESS_SEARCH))
            await asyncio.to_thread(eventually, is_busy)
            call.cancel()
            await asyncio.to_thread(
                eventually, lambda: server.metric("robustfab_calls_total", code="CANCELLED")
            )
            server.kill()
            with pytest.raises(UnavailableError, match="cannot reach"):
                await client.select_batch(SHIFT)

    with Server(tmp_path, "--workers", 1, "--job-workers", 0) as server:
        asyncio.run(main())
        assert server.http_address is None
