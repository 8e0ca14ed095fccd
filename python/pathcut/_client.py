"""The client of a service, for code that blocks. It runs the coroutines of the asyncio form."""

from collections.abc import Generator
from typing import Self, Unpack

from ._async_client import AsyncBatch, AsyncClient, BatchOptions, ServerOptions
from ._graphs import Graph
from ._jobs import Graphs
from ._local import OnProgress
from ._results import BatchStatus, Result, ServiceStatus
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
        """
        return Batch(run(self._inner.submit(graphs, **options)))

    def batch(self, id: str) -> "Batch":
        """Pick up a batch that was sent earlier, from any process.

        Nodes and keys that are strings, numbers or tuples of them come back as they were, and
        others as their `str`. The labels of files stay strings.
        """
        return Batch(self._inner.batch(id))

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
        self, *, wait: bool = True, progress: OnProgress | None = None, timeout: float | None = None
    ) -> Generator[Result, None, None]:
        """Yield each job's result once, in the order in which they finished.

        Without `wait`, only the results so far. `progress` hears of the running jobs.
        """
        return iterate(self._inner.results(wait=wait, progress=progress, timeout=timeout))

    def status(self, *, timeout: float | None = None) -> BatchStatus:
        """Where the batch stands."""
        return run(self._inner.status(timeout=timeout))

    def cancel(self, *, timeout: float | None = None) -> BatchStatus:
        """Stop the batch. Each unfinished job soon gets a result, with its best cover so far."""
        return run(self._inner.cancel(timeout=timeout))

    def delete(self, *, timeout: float | None = None) -> None:
        """Stop the batch, and make the service forget it and its results."""
        run(self._inner.delete(timeout=timeout))
