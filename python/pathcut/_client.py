"""The client of a service, for code that blocks. It runs the coroutines of the asyncio form."""

from collections.abc import Generator, Iterable
from typing import Any, Self, Unpack

from ._async_batch import NO_KEY, AsyncBatch, Statuses
from ._async_client import AsyncClient, ServerOptions
from ._graphs import Graph
from ._header import BatchOptions, ContinueOptions
from ._jobs import Graphs
from ._local import OnProgress
from ._results import BatchStatus, JobStatus, Result, ServiceStatus
from ._waiting import blocking, iterate, run


class _BlockingClient(AsyncClient):
    _wait = staticmethod(blocking)


class Client:
    """A connection to a coordinator, which rides out lost connections. Threads may share it.

    server: its URL, such as http://127.0.0.1:7404
    token, token_file: the bearer token, or a file that is read for it at each call
    tls_ca: a PEM file of the certificate authorities to trust, in place of the system's
    tls_cert, tls_key: PEM files, for mutual TLS
    patience: the seconds to keep trying for if the coordinator goes away; 300 unless given

    What is not given is read from the command line's variables, such as PATHCUT_SERVER.

    Each call takes a `timeout`: the seconds after which it gives up and raises `DeadlineError`.
    """

    def __init__(self, server: str | None = None, **options: Unpack[ServerOptions]) -> None:
        self._inner = run(_BlockingClient(server, **options).__aenter__())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect. The batches of `submit` go on."""
        run(self._inner.close())

    def solve(
        self, graph: Graph, *, progress: OnProgress | None = None, **options: Unpack[BatchOptions]
    ) -> Result:
        """As `pathcut.solve`, on the service. Ctrl-C cancels the job."""
        return run(self._inner.solve(graph, progress=progress, **options))

    def solve_many(
        self, graphs: Graphs, *, progress: OnProgress | None = None, **options: Unpack[BatchOptions]
    ) -> Generator[Result, None, None]:
        """Send graphs as `submit` does, and yield each one's result as it finishes.

        Unless it has an `idempotency_key`, the batch is deleted when the loop ends, early or not.
        """
        return iterate(self._inner.solve_many(graphs, progress=progress, **options))

    def submit(self, graphs: Graphs, **options: Unpack[BatchOptions]) -> "Batch":
        """Send graphs as one batch, and return once the service has stored all of them.

        `graphs` is a dict of graphs, an iterable of graphs or of (key, graph) pairs, or the path of
        a file or a folder. It is drawn as the upload goes, and if it raises there is no batch. A
        `Job` in place of a graph has options of its own. Beside the options of `pathcut.solve`:

        name: what the batch's status calls it
        priority: batches of higher priority get free slots first
        idempotency_key: the same graphs under the same key give the same batch
        deadline: a datetime, or the seconds from now, at which every job ends with its best cover
        slot_seconds: the same, once slots have worked on the batch for so long in all
        """
        return Batch(run(self._inner.submit(graphs, **options)))

    def batch(self, id: str) -> "Batch":
        """Pick up a batch that was sent earlier, from any process.

        Nodes and keys that are strings, numbers or tuples of them come back as they were, and
        others as their `str`. The labels of files stay strings.
        """
        return Batch(self._inner.batch(id))

    def find_batch(self, idempotency_key: str, *, timeout: float | None = None) -> "Batch":
        """As `batch`, for the one that was sent with this key. It may raise `NotFoundError`."""
        return Batch(run(self._inner.find_batch(idempotency_key, timeout=timeout)))

    def batches(self, *, all: bool = False, timeout: float | None = None) -> list[BatchStatus]:
        """This client's batches, newest first.

        `all` lists every client's, and takes an operator's token. An operator may cancel and delete
        any batch, but cannot read the results of others.
        """
        return run(self._inner.batches(all=all, timeout=timeout))

    def status(self, *, timeout: float | None = None) -> ServiceStatus:
        """The size and the load of the whole service."""
        return run(self._inner.status(timeout=timeout))


class Batch:
    """A batch that the service has stored. `Client.submit` and `Client.batch` make one."""

    def __init__(self, inner: AsyncBatch) -> None:
        self.id = inner.id
        self._inner = inner

    def __repr__(self) -> str:
        return f"<pathcut.Batch {self.id}>"

    def __iter__(self) -> Generator[Result, None, None]:
        return self.results()

    def results(
        self,
        *,
        wait: bool = True,
        progress: OnProgress | None = None,
        status: Statuses | None = None,
        keys: Iterable[Any] | None = None,
        after: int = 0,
        timeout: float | None = None,
    ) -> Generator[Result, None, None]:
        """Yield each job's result once, in the order in which they finished.

        wait: if False, only the results so far
        progress: hears of the running jobs
        status, keys: only the jobs with this status or one of these, and with one of these keys
        after: skips so many of the batch's results, whether or not they would be picked
        """
        results = self._inner.results(
            wait=wait, progress=progress, status=status, keys=keys, after=after, timeout=timeout
        )
        return iterate(results)

    def jobs(
        self,
        *,
        status: Statuses | None = None,
        keys: Iterable[Any] | None = None,
        after: int | None = None,
        timeout: float | None = None,
    ) -> list[JobStatus]:
        """Where each job stands, the unfinished first. The keywords are those of `results`."""
        return run(self._inner.jobs(status=status, keys=keys, after=after, timeout=timeout))

    def status(self, *, timeout: float | None = None) -> BatchStatus:
        """Where the batch stands."""
        return run(self._inner.status(timeout=timeout))

    def wait(self, *, timeout: float | None = None) -> BatchStatus:
        """Wait until every job has its result, and fetch none."""
        return run(self._inner.wait(timeout=timeout))

    def continue_unproven(self, **options: Unpack[ContinueOptions]) -> "Batch":
        """Make a new batch of this finished one's `continuable` jobs, with no upload.

        Each keeps its key, and goes on from its cover, its bound and its open search. Beside the
        batch's own options of `Client.submit`:

        time_limit: the further seconds for each job; as much again unless given, None for no limit
        gap: replaces each job's gap
        """
        return Batch(run(self._inner.continue_unproven(**options)))

    def set_priority(self, priority: int, *, timeout: float | None = None) -> BatchStatus:
        """Change the batch's priority, for its running jobs too."""
        return run(self._inner.set_priority(priority, timeout=timeout))

    def cancel(self, *, timeout: float | None = None) -> BatchStatus:
        """Stop the batch. Each unfinished job soon gets a result, with its best cover so far."""
        return run(self._inner.cancel(timeout=timeout))

    def cancel_job(
        self, key: Any = NO_KEY, *, index: int | None = None, timeout: float | None = None
    ) -> None:
        """Stop only the jobs with this key, or the job at this index."""
        run(self._inner.cancel_job(key, index=index, timeout=timeout))

    def delete(self, *, timeout: float | None = None) -> None:
        """Stop the batch, and make the service forget it and its results."""
        run(self._inner.delete(timeout=timeout))
