"""Send NetworkX graphs to a pathcut coordinator as one batch, and print the results as they come.

README.md shows how to generate the `pathcut.v1` stubs.
"""

import argparse
import sys
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import grpc
import networkx as nx
from pathcut.v1 import job_pb2, solver_pb2, solver_pb2_grpc

Graph: TypeAlias = "nx.Graph[Any]"

MESSAGE_BYTES = 1 << 20
# An end of an edge takes at most five bytes.
ENDS_PER_CHUNK = 200_000
# What a broken connection or a coordinator's restart can look like.
PASSING = {
    grpc.StatusCode.UNAVAILABLE,
    grpc.StatusCode.CANCELLED,
    grpc.StatusCode.INTERNAL,
    grpc.StatusCode.UNKNOWN,
}


class Retries:
    """Pauses after errors that may pass, and gives up once they have lasted too long."""

    def __init__(self, patience: float) -> None:
        self.patience = patience
        self.first_failure: float | None = None

    def succeeded(self) -> None:
        self.first_failure = None

    def failed(self, error: grpc.RpcError) -> None:
        self.first_failure = self.first_failure or time.monotonic()
        waited = time.monotonic() - self.first_failure
        # A proxy that limits the size of a stream would refuse every try.
        is_too_large = "status: 413" in (error.details() or "")
        if error.code() not in PASSING or is_too_large or waited >= self.patience:
            raise error
        print(f"trying again after: {error.details()}", file=sys.stderr)
        time.sleep(min(0.2 + waited, 5))


def chunks(key: str, graph: Graph, options: job_pb2.Options) -> Iterator[job_pb2.Job]:
    """One graph as one job, cut up if it is large. Vertex v is `list(graph)[v]`."""
    number = {node: index for index, node in enumerate(graph)}
    ends = [number[node] for edge in graph.edges() for node in edge]
    job = job_pb2.Job(key=key, graph=job_pb2.Graph(vertex_count=len(graph)), options=options)
    for start in range(0, max(len(ends), 1), ENDS_PER_CHUNK):
        job.graph.edges.extend(ends[start : start + ENDS_PER_CHUNK])
        job.more = start + ENDS_PER_CHUNK < len(ends)
        yield job
        job = job_pb2.Job()


def upload(jobs: Iterable[job_pb2.Job], key: str) -> Iterator[solver_pb2.SubmitBatchRequest]:
    """Pack jobs into messages of about 1 MiB."""
    request = solver_pb2.SubmitBatchRequest(header=solver_pb2.BatchHeader(idempotency_key=key))
    size = 0
    for job in jobs:
        request.jobs.append(job)
        size += job.ByteSize()
        if size >= MESSAGE_BYTES:
            yield request
            request, size = solver_pb2.SubmitBatchRequest(), 0
    request.last = True
    yield request


class Client:
    def __init__(self, channel: grpc.Channel, token: str = "", patience: float = 300) -> None:
        self.stub = solver_pb2_grpc.SolverServiceStub(channel)
        self.metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self.patience = patience

    def submit(self, graphs: Mapping[str, Graph], options: job_pb2.Options) -> str:
        """Store the graphs as a batch, and return its id."""
        # Encoded first, since gRPC would hide an error in the generator behind UNKNOWN.
        jobs = [job for name, graph in graphs.items() for job in chunks(name, graph, options)]
        # Each try has the same key, so a lost acknowledgement makes no second batch.
        key, retries = str(uuid.uuid4()), Retries(self.patience)
        while True:
            try:
                return self.stub.SubmitBatch(upload(jobs, key), metadata=self.metadata).batch.id
            except grpc.RpcError as error:
                retries.failed(error)

    def results(self, batch_id: str) -> Iterator[job_pb2.JobResult]:
        """Yield each result of a batch once, in the order in which they finish."""
        request, retries = solver_pb2.WatchBatchRequest(batch_id=batch_id), Retries(self.patience)
        answered: set[int] = set()
        while True:
            # A result that a break cut short is sent again from its first chunk.
            result = job_pb2.JobResult()
            try:
                for response in self.stub.WatchBatch(request, metadata=self.metadata):
                    retries.succeeded()
                    for chunk in response.results:
                        result.MergeFrom(chunk)
                        result.more = chunk.more
                        if not result.more:
                            if result.index not in answered:
                                answered.add(result.index)
                                yield result
                            result = job_pb2.JobResult()
                    request.cursor, request.history = response.cursor, response.history
                return
            except grpc.RpcError as error:
                if error.code() == grpc.StatusCode.ABORTED:
                    # The store has lost results in a failover, and numbers them anew.
                    request.cursor, request.history = 0, ""
                else:
                    retries.failed(error)


def connect(url: str, ca_file: Path | None = None) -> grpc.Channel:
    scheme, _, address = url.rstrip("/").rpartition("://")
    options = [
        # Without pings, a stream would wait for ever on a coordinator that has vanished.
        ("grpc.keepalive_time_ms", 10_000),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.max_reconnect_backoff_ms", 5_000),
    ]
    if scheme != "https" and ca_file is None:
        return grpc.insecure_channel(address, options)
    authorities = ca_file.read_bytes() if ca_file else None
    return grpc.secure_channel(address, grpc.ssl_channel_credentials(authorities), options)


def sample_graphs() -> dict[str, Graph]:
    return {
        "karate club": nx.karate_club_graph(),
        "florentine families": nx.florentine_families_graph(),
        "les miserables": nx.les_miserables_graph(),
        "grid": nx.grid_2d_graph(5, 5),
        "petersen": nx.petersen_graph(),
    }


def solve(client: Client, graphs: Mapping[str, Graph]) -> bool:
    """Print a line for each graph, and tell whether all got a cover."""
    options = job_pb2.Options()
    options.time_limit.FromSeconds(30)
    batch_id = client.submit(graphs, options)
    print(f"batch {batch_id}", file=sys.stderr)
    all_solved = True
    for result in client.results(batch_id):
        status = job_pb2.JobStatus.Name(result.status).removeprefix("JOB_STATUS_").lower()
        nodes = list(graphs[result.key])
        cover = [nodes[vertex] for vertex in result.cover]
        print(f"{result.key}: {status}, {result.error or f'cut {len(cover)}: {cover}'}", flush=True)
        all_solved &= status in ("optimal", "feasible")
    return all_solved


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve a batch of NetworkX graphs.")
    parser.add_argument("--server", default="http://127.0.0.1:7404", metavar="URL")
    parser.add_argument("--token-file", type=Path, metavar="FILE")
    parser.add_argument("--tls-ca", type=Path, metavar="FILE")
    parser.add_argument("--patience", type=float, default=60, metavar="SECONDS")
    args = parser.parse_args()
    try:
        token = args.token_file.read_text().strip() if args.token_file else ""
        with connect(args.server, args.tls_ca) as channel:
            sys.exit(0 if solve(Client(channel, token, args.patience), sample_graphs()) else 1)
    except grpc.RpcError as error:
        sys.exit(f"{args.server}: {error.code().name}: {error.details()}")
    except OSError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
