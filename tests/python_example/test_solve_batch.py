"""examples/python against the real binaries, through a relay that cuts connections."""

import ast
import importlib
import re
import shutil
import sqlite3
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import networkx as nx
import pytest

from harness.processes import BINARIES, PATIENCE, ROOT
from harness.service import Service, is_cover, serving

README = (ROOT / "examples/python/README.md").read_text()


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A copy of the example, with stubs made by the README's command."""
    clone = tmp_path_factory.mktemp("clone")
    shutil.copytree(ROOT / "proto", clone / "proto")
    folder = clone / "examples/python"
    folder.mkdir(parents=True)
    shutil.copy(ROOT / "examples/python/solve_batch.py", folder)
    (generate,) = re.findall(r"^python (-m grpc_tools.*)", README, re.MULTILINE)
    subprocess.run(f"'{sys.executable}' {generate}", shell=True, cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def example(folder: Path) -> Iterator[Any]:
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield importlib.import_module("solve_batch")


@pytest.fixture
def service(tmp_path: Path, request: pytest.FixtureRequest) -> Iterator[Service]:
    (tmp_path / "client").write_text("one\n")
    with serving(tmp_path, *getattr(request, "param", ["--local-workers=0"])) as service:
        yield service


@pytest.fixture
def client(example: Any, service: Service) -> Iterator[Any]:
    with example.connect(service.url) as channel:
        yield example.Client(channel, patience=PATIENCE)


def python(folder: Path, *args: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, *args]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=PATIENCE)


@pytest.mark.parametrize("service", [["--client-tokens=client"]], indirect=True)
def test_the_script_solves_its_graphs(
    folder: Path, example: Any, service: Service, tmp_path: Path
) -> None:
    script = ["solve_batch.py", f"--server={service.url}"]
    refused = python(folder, *script)
    assert refused.returncode == 1 and "UNAUTHENTICATED" in refused.stderr

    run = python(folder, *script, f"--token-file={tmp_path / 'client'}")
    assert run.returncode == 0, run.stderr
    covers = dict(re.findall(r"(.+): optimal, cut \d+: (.+)", run.stdout))
    graphs = example.sample_graphs()
    assert covers.keys() == graphs.keys()
    assert all(is_cover(graphs[name], ast.literal_eval(covers[name])) for name in graphs)


def test_the_readmes_program_runs(folder: Path, service: Service) -> None:
    (program,) = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    with service.with_worker():
        run = python(folder, "-c", program.replace("http://127.0.0.1:7404", service.url))
    assert re.fullmatch(r"ring \['\w', '\w'\]\n", run.stdout), run.stderr


@pytest.mark.parametrize("service", [["--local-workers=2"]], indirect=True)
def test_results_resume_with_no_gap_or_repeat(
    example: Any, service: Service, client: Any, capsys: pytest.CaptureFixture[str]
) -> None:
    graphs = {f"cubic {seed}": nx.random_regular_graph(3, 20, seed) for seed in range(50)}
    # With no time limit this one runs until it is cancelled, which keeps the stream open.
    graphs["hard"] = nx.random_regular_graph(5, 400, seed=0)
    batch_id = client.submit(graphs, example.job_pb2.Options(time_limit={}))
    stream = client.results(batch_id)
    results = [next(stream) for _ in range(50)]
    service.relay.cut()
    cancel = [str(BINARIES / "pathcut"), "cancel", batch_id, f"--server={service.url}"]
    subprocess.run(cancel, check=True, timeout=PATIENCE)
    results += stream
    assert "trying again" in capsys.readouterr().err
    assert sorted(result.index for result in results) == list(range(len(graphs)))
    for result in results[:-1]:
        nodes = list(graphs[result.key])
        assert is_cover(graphs[result.key], (nodes[vertex] for vertex in result.cover))


@pytest.mark.parametrize("service", [["--local-workers=1"]], indirect=True)
def test_results_that_are_numbered_anew_come_once_each(
    example: Any, service: Service, client: Any, tmp_path: Path
) -> None:
    graphs = {f"path {length}": nx.path_graph(length) for length in (4, 5, 6)}
    graphs["hard"] = nx.random_regular_graph(5, 400, seed=0)
    batch_id = client.submit(graphs, example.job_pb2.Options(time_limit={}))
    stream = client.results(batch_id)
    results = [next(stream) for _ in range(3)]
    # What a failover would leave: the last result was lost, and came again after another.
    with closing(sqlite3.connect(tmp_path / "pathcut.db", timeout=PATIENCE)) as store, store:
        store.execute("UPDATE results SET item = 3, stamp = 1 WHERE item = 2")
        hard = example.job_pb2.JobResult(index=3, key="hard").SerializeToString()
        store.execute("INSERT INTO results SELECT id, 2, 0, 0, ?, 2 FROM batches", [hard])
        store.execute("UPDATE batches SET finished_count = 4, cancelled = 1")
        store.execute("DELETE FROM leases")
    results += stream
    assert sorted(result.index for result in results) == [0, 1, 2, 3]


def test_a_lost_acknowledgement_makes_no_second_batch(
    example: Any, service: Service, client: Any
) -> None:
    stub, replies = client.stub.SubmitBatch, []

    def submit_and_lose_the_reply(requests: Iterator[Any], metadata: Any) -> Any:
        client.stub.SubmitBatch = stub
        replies.append(stub(requests, metadata=metadata).batch.id)
        # The batch is stored, and in place of the reply comes the error of a broken connection.
        watch = client.stub.WatchBatch(example.solver_pb2.WatchBatchRequest(batch_id=replies[0]))
        next(watch)
        service.relay.cut()
        return list(watch)

    client.stub.SubmitBatch = submit_and_lose_the_reply
    batch_id = client.submit({"petersen": nx.petersen_graph()}, example.job_pb2.Options())
    assert service.relay.cuts == 1
    (batch,) = client.stub.ListBatches(example.solver_pb2.ListBatchesRequest()).batches
    assert batch.id == batch_id == replies[0]


def test_a_large_graph_travels_in_chunks(example: Any, service: Service, client: Any) -> None:
    graphs = {"path": nx.path_graph(example.ENDS_PER_CHUNK + 2), "empty": nx.empty_graph(3)}
    with service.with_worker():
        results = client.results(client.submit(graphs, example.job_pb2.Options()))
        sizes = {result.key: len(result.cover) for result in results}
    assert sizes == {"path": len(graphs["path"]) // 4, "empty": 0}


def test_a_result_that_is_cut_short_comes_again_whole(
    example: Any, service: Service, client: Any
) -> None:
    # Long labels make a result of several chunks from a small graph.
    labels = [f"{vertex:4000}" for vertex in range(3600)]
    ends = [end for edge in nx.path_graph(len(labels)).edges for end in edge]
    job = example.job_pb2.Job(graph={"labels": labels, "edges": ends})
    batch_id = client.stub.SubmitBatch(example.upload([job], "large")).batch.id
    service.relay.cut_after(2_500_000)
    with service.with_worker():
        (result,) = client.results(batch_id)
    assert service.relay.cuts == 1
    assert len(result.cover) == len(labels) // 4
    assert result.cover_labels == [labels[vertex] for vertex in result.cover]
