"""The client of a service, for asyncio. The Rust client chunks, retries and resumes beneath it."""

import os
from collections.abc import AsyncGenerator, AsyncIterable
from contextlib import aclosing, suppress
from typing import Any, Self, TypeAlias, TypedDict, Unpack

from . import _jobs, _native
from ._async_batch import AsyncBatch
from ._errors import Error, InputError, SolveError, UnavailableError
from ._graphs import Graph
from ._header import BatchOptions, split_header
from ._labels import BatchLabels
from ._local import OnProgress
from ._options import checked
from ._problem import Problem
from ._results import BatchStatus, Result, ServiceStatus, batch_status_of
from ._waiting import Wait, in_event_loop, within

Path: TypeAlias = str | os.PathLike[str]
AsyncGraphs: TypeAlias = _jobs.Graphs | AsyncIterable[Graph]

# Small jobs go to the upload together, up to this many vertices and edges.
_GROUP_SIZE = 10_000


class ServerOptions(TypedDict, total=False):
    token: str | None
    token_file: Path | None
    tls_ca: Path | None
    tls_cert: Path | None
    tls_key: Path | None
    patience: float | None


def _connection(server: str | None, options: ServerOptions) -> _native.Connection:
    """What is not given comes from the command line's variables."""
    given = checked(options, ServerOptions.__optional_keys__) | {"server": server}

    def setting(name: str) -> Any:
        value = given.get(name)
        return (os.environ.get(f"PATHCUT_{name.upper()}") or None) if value is None else value

    url, token, patience = setting("server"), given.get("token"), setting("patience")
    identity = setting("tls_cert"), setting("tls_key")
    if url is None:
        raise InputError("name the coordinator, such as http://127.0.0.1:7404, or PATHCUT_SERVER")
    if token is not None and given.get("token_file") is not None:
        raise InputError("give token or token_file, not both")
    if identity.count(None) == 1:
        raise InputError("tls_cert and tls_key go together")
    with suppress(TypeError, ValueError):
        patience = float(patience)
    files = setting("token_file"), setting("tls_ca")
    return _native.Connection(url, token, *files, None if None in identity else identity, patience)


class AsyncClient:
    """As `Client`, for asyncio. It connects in `async with`, or at its first call.

    Graphs may also come from an asynchronous iterable. Cancelling a task has the effect that Ctrl-C
    has on a `Client`.
    """

    _wait = staticmethod(in_event_loop)

    def __init__(self, server: str | None = None, **options: Unpack[ServerOptions]) -> None:
        self._connection = _connection(server, options)
        # The batches of `solve_many`, whose ids nobody else knows.
        self._private: set[str] = set()

    async def __aenter__(self) -> Self:
        await self._wait(self._connection.connect())
        return self

    async def __aexit__(self, *exception: object) -> None:
        await self.close()

    async def close(self) -> None:
        try:
            for batch_id in list(self._private):
                await self._discard(batch_id)
        finally:
            self._connection.close()

    async def solve(
        self, graph: Graph, *, progress: OnProgress | None = None, **options: Unpack[BatchOptions]
    ) -> Result:
        """As `Client.solve`."""
        header, rest, wait = self._split(options)
        problem = await _jobs.one(graph, rest, wait)
        if header or progress is not None or problem.job.size > _GROUP_SIZE:
            results = self._solve(_just(problem), header, progress, wait)
            (result,) = [found async for found in results]
        else:
            result = problem.result(await wait(self._connection.solve(problem.job)))
        if result.status == "failed":
            raise SolveError(result.error)
        return result

    def solve_many(
        self,
        graphs: AsyncGraphs,
        *,
        progress: OnProgress | None = None,
        **options: Unpack[BatchOptions],
    ) -> AsyncGenerator[Result, None]:
        """As `Client.solve_many`."""
        header, rest, wait = self._split(options)
        return self._solve(_jobs.many(graphs, rest, wait), header, progress, wait)

    async def submit(self, graphs: AsyncGraphs, **options: Unpack[BatchOptions]) -> AsyncBatch:
        """As `Client.submit`."""
        header, rest, wait = self._split(options)
        batch = await self._submit(_jobs.many(graphs, rest, wait), header, wait)
        if batch is None:
            raise InputError("a batch needs at least one graph")
        return batch

    def batch(self, id: str) -> AsyncBatch:
        """As `Client.batch`."""
        return AsyncBatch(self._connection, self._wait, id, BatchLabels())

    async def find_batch(self, idempotency_key: str, *, timeout: float | None = None) -> AsyncBatch:
        """As `Client.find_batch`."""
        wait = within(self._wait, timeout)
        return self.batch(await wait(self._connection.batch_by_key(idempotency_key)))

    async def batches(
        self, *, all: bool = False, timeout: float | None = None
    ) -> list[BatchStatus]:
        """As `Client.batches`."""
        batches = await within(self._wait, timeout)(self._connection.batches(all))
        return [batch_status_of(batch) for batch in batches]

    async def status(self, *, timeout: float | None = None) -> ServiceStatus:
        """As `Client.status`."""
        return ServiceStatus(**await within(self._wait, timeout)(self._connection.service()))

    def _split(self, options: BatchOptions) -> tuple[dict[str, Any], dict[str, Any], Wait]:
        """The options of the batch as a whole, those of its jobs, and how the call waits."""
        header, rest = split_header(checked(options, BatchOptions.__optional_keys__))
        return header, rest, within(self._wait, rest.pop("timeout", None))

    async def _submit(
        self, problems: AsyncGenerator[Problem, None], header: dict[str, Any], wait: Wait
    ) -> AsyncBatch | None:
        labels = BatchLabels(sorts_nodes="idempotency_key" in header)
        async with aclosing(problems), aclosing(_groups(problems, labels)) as groups:
            group: list[_native.Job] = await anext(groups, [])
            if not group:
                return None
            upload, stored = self._connection.upload(header)
            try:
                # The empty group ends the batch. A refusal ends this early, and `stored` says why.
                while await wait(upload.send(group)) and group:
                    group = await anext(groups, [])
                return AsyncBatch(self._connection, self._wait, await wait(stored), labels)
            finally:
                stored.cancel()

    async def _solve(
        self,
        problems: AsyncGenerator[Problem, None],
        header: dict[str, Any],
        progress: OnProgress | None,
        wait: Wait,
    ) -> AsyncGenerator[Result, None]:
        if (batch := await self._submit(problems, header, wait)) is None:
            return
        # With a key, the same call is meant to find the same batch again.
        if "idempotency_key" not in header:
            self._private.add(batch.id)
        try:
            async with aclosing(batch._follow(wait, progress)) as results:
                async for result in results:
                    yield result
        except UnavailableError as error:
            self._private.discard(batch.id)
            error.add_note(f"client.batch({batch.id!r}) fetches the results later")
            raise
        finally:
            await self._discard(batch.id)

    async def _discard(self, batch_id: str) -> None:
        if batch_id in self._private:
            with suppress(Error):
                await self._wait(self._connection.discard(batch_id))
            self._private.discard(batch_id)


async def _just(problem: Problem) -> AsyncGenerator[Problem, None]:
    yield problem


async def _groups(
    problems: AsyncIterable[Problem], labels: BatchLabels
) -> AsyncGenerator[list[_native.Job], None]:
    group, size = [], 0
    async for problem in problems:
        labels.label(problem)
        group.append(problem.job)
        size += 1 + problem.job.size
        if size >= _GROUP_SIZE:
            yield group
            group, size = [], 0
    if group:
        yield group
