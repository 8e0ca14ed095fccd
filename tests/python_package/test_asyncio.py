"""What is special to `AsyncClient`. The rest of its code is `Client`'s too."""

import asyncio
from collections.abc import AsyncIterator
from typing import Any

import networkx as nx
import pathcut
import pytest

from harness.service import Service

RING = nx.cycle_graph("abcdefgh")


async def until_unfinished(client: pathcut.AsyncClient, jobs: int) -> None:
    while (await client.status()).unfinished_jobs != jobs:
        await asyncio.sleep(0.05)


@pytest.mark.parametrize("service", [["--local-workers=0"]], indirect=True)
def test_many_calls_wait_at_once_and_across_a_cut(service: Service) -> None:
    async def main() -> None:
        async with pathcut.AsyncClient(service.url) as client:
            solves = asyncio.gather(*(client.solve(nx.path_graph(n)) for n in range(60)))
            await until_unfinished(client, 60)
            service.relay.cut()
            with service.with_worker():
                assert [result.size for result in await solves] == [n // 4 for n in range(60)]

    asyncio.run(main())


def test_a_batch_from_an_asynchronous_source(service: Service) -> None:
    async def graphs() -> AsyncIterator[Any]:
        for n in range(4, 13, 4):
            await asyncio.sleep(0)
            yield n, nx.cycle_graph(n)

    async def main() -> None:
        async with pathcut.AsyncClient(service.url) as client:
            batch = await client.submit(graphs())
            sizes = {result.key: result.size async for result in client.batch(batch.id)}
            assert sizes == {4: 1, 8: 2, 12: 3}
            assert (await batch.cancel()).finished == (await batch.status()).jobs == 3
            await batch.delete()
            assert await client.batches() == []

    asyncio.run(main())


@pytest.mark.parametrize("as_batch", [False, True])
def test_cancelling_the_task_cancels_the_job(
    service: Service, hard: "nx.Graph[Any]", as_batch: bool
) -> None:
    async def main() -> None:
        async with pathcut.AsyncClient(service.url) as client:
            running = asyncio.Event()
            progress = (lambda _: running.set()) if as_batch else None
            task = asyncio.create_task(client.solve(hard, time_limit=None, progress=progress))
            await (running.wait() if as_batch else until_unfinished(client, 1))
            task.cancel()
            await until_unfinished(client, 0)

    asyncio.run(main())


def test_closing_ends_what_is_under_way(service: Service, hard: "nx.Graph[Any]") -> None:
    async def main() -> None:
        async with pathcut.AsyncClient(service.url) as client:
            task = asyncio.create_task(client.solve(hard, time_limit=None, max_slots=1))
            results = client.solve_many([RING, hard], time_limit=None)
            assert (await anext(results)).size == 2
        with pytest.raises(pathcut.ServiceError, match="closed"):
            await task
        # A notebook calls the blocking client within a running loop.
        with pathcut.Client(service.url) as blocking:
            assert [result.size for result in blocking.solve_many([RING])] == [2]
            assert all(batch.jobs == 1 for batch in blocking.batches())

    asyncio.run(main())
