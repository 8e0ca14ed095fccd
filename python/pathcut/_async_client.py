"""The client of a service, for asyncio. The Rust client chunks, retries and resumes beneath it."""

import os
from collections.abc import AsyncGenerator, AsyncIterable
from contextlib import aclosing, suppress
from typing import Any, Self, TypeAlias, TypedDict, Unpack

from . import _jobs, _native
from ._errors import Error, InputError, SolveError, UnavailableError
from ._graphs import Graph
from ._labels import BatchLabels
from ._local import OnProgress
from ._options import Options, checked
from ._problem import Problem
from ._results import BatchStatus, Progress, Result, ServiceStatus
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


class BatchOptions(Options, total=False):
    name: str | None
    priority: int | None
    idempotency_key: str | None
    timeout: float | None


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
        if any(header.values()) or progress is not None or problem.job.size > _GROUP_SIZE:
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

    async def submit(self, graphs: AsyncGraphs, **options: Unpack[BatchOptions]) -> "AsyncBatch":
        """As `Client.submit`."""
        header, rest, wait = self._split(options)
        batch = await self._submit(_jobs.many(graphs, rest, wait), header, wait)
        if batch is None:
            raise InputError("a batch needs at least one graph")
        return batch

    def batch(self, id: str) -> "AsyncBatch":
        """As `Client.batch`."""
        return AsyncBatch(self, id, BatchLabels())

    async def batches(self, *, all: bool = False, timeout: float | None = None) -> list[BatchStatus]:
        """As `Client.batches`."""
        batches = await within(self._wait, timeout)(self._connection.batches(all))
        return [BatchStatus(**batch) for batch in batches]

    async def status(self, *, timeout: float | None = None) -> ServiceStatus:
        """As `Client.status`."""
        return ServiceStatus(**await within(self._wait, timeout)(self._connection.service()))

    def _split(self, options: BatchOptions) -> tuple[dict[str, Any], dict[str, Any], Wait]:
        """The options of the batch as a whole, those of its jobs, and how the call waits."""
        rest = checked(options, BatchOptions.__optional_keys__)
        defaults = {"name": "", "priority": 0, "idempotency_key": None}
        header = {name: rest.pop(name, None) or default for name, default in defaults.items()}
        return header, rest, within(self._wait, rest.pop("timeout", None))

    async def _submit(
        self, problems: AsyncGenerator[Problem, None], header: dict[str, Any], wait: Wait
    ) -> "AsyncBatch | None":
        labels = BatchLabels(sorts_nodes=header["idempotency_key"] is not None)
        async with aclosing(problems), aclosing(_groups(problems, labels)) as groups:
            group: list[_native.Job] = await anext(groups, [])
            if not group:
                return None
            upload, stored = self._connection.upload(**header)
            try:
                # The empty group ends the batch. A refusal ends this early, and `stored` says why.
                while await wait(upload.send(group)) and group:
                    group = await anext(groups, [])
                return AsyncBatch(self, await wait(stored), labels)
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
        if header["idempotency_key"] is None:
            self._private.add(batch.id)
        try:
            async with aclosing(batch._follow(True, progress, wait)) as results:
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


class AsyncBatch:
    """As `Batch`, for asyncio."""

    def __init__(self, client: AsyncClient, id: str, labels: BatchLabels) -> None:
        self.id = id
        self._connection, self._wait, self._labels = client._connection, client._wait, labels

    def __repr__(self) -> str:
        return f"<pathcut.AsyncBatch {self.id}>"

    def __aiter__(self) -> AsyncGenerator[Result, None]:
        return self.results()

    def results(
        self, *, wait: bool = True, progress: OnProgress | None = None, timeout: float | None = None
    ) -> AsyncGenerator[Result, None]:
        """As `Batch.results`."""
        return self._follow(wait, progress, within(self._wait, timeout))

    async def _follow(
        self, to_the_end: bool, progress: OnProgress | None, wait: Wait
    ) -> AsyncGenerator[Result, None]:
        watch = self._connection.watch(self.id, to_the_end, progress is not None)
        while records := await wait(watch.read()):
            for is_final, record in records:
                if is_final:
                    yield self._labels.result(record)
                elif progress is not None and record["size"] is not None:
                    figures = {name: record[name] for name in ("size", "cost", "lower_bound")}
                    progress(Progress(key=self._labels.key(record), **figures))

    async def status(self, *, timeout: float | None = None) -> BatchStatus:
        """As `Batch.status`."""
        return BatchStatus(**await within(self._wait, timeout)(self._connection.batch(self.id)))

    async def cancel(self, *, timeout: float | None = None) -> BatchStatus:
        """As `Batch.cancel`."""
        return BatchStatus(**await within(self._wait, timeout)(self._connection.cancel(self.id)))

    async def delete(self, *, timeout: float | None = None) -> None:
        """As `Batch.delete`."""
        await within(self._wait, timeout)(self._connection.delete(self.id))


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
