"""`Client` against the real servers, through a relay that cuts connections."""

import json
import os
import signal
import subprocess
import threading
import weakref
from collections import namedtuple
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pathcut
import pytest

from chart.neighbours import certificate
from harness.processes import BINARIES, PATIENCE, ROOT, wait_for
from harness.service import Service, is_cover, serving

RING = nx.cycle_graph("abcdefgh")
NO_WORKER = pytest.mark.parametrize("service", [["--local-workers=0"]], indirect=True)
Point = namedtuple("Point", "x y")
LITERALS = [3, -3, "3", "007", 1.5, "1.5", "", "'a'", "a\n", "\ud800", (1, ("a",)), "(1, 2)", 2**70]


def forced(node: Any) -> pathcut.Job:
    """A path whose only cover is `node`."""
    return pathcut.Job([("p", node), (node, "q"), ("q", "r")], protected=["p", "q", "r"])


def typed(values: Any) -> list[tuple[type, Any]]:
    return [(type(value), value) for value in values]


def test_solve_answers_as_it_does_here(client: pathcut.Client) -> None:
    grid = nx.grid_2d_graph(4, 4)
    result = client.solve(grid, protected=[(1, 1)])
    assert result.size == pathcut.solve(grid, protected=[(1, 1)]).size
    assert is_cover(grid, result.cover) and (1, 1) not in (result.cover or [])
    assert client.solve(RING, budget=1, priority=3).status == "over_budget"
    for extra in ({}, {"name": "as a batch"}):
        blocked = client.solve(RING, protected=list("abcd"), **extra)  # type: ignore[arg-type]
        assert blocked.cover is None and sorted(blocked.protected_path or []) == list("abcd")
    assert client.batches() == [] and client.status().slots == 2


def test_a_large_array_travels_in_chunks(client: pathcut.Client) -> None:
    nodes = np.arange(200_003) * 7
    result = client.solve(np.column_stack([nodes[:-1], nodes[1:]]))
    assert result.cover == nodes[3::4].tolist()


def test_nodes_and_keys_come_back_as_they_were(client: pathcut.Client) -> None:
    others = [object(), Point(1, 2), frozenset([1]), np.int64(4), True, b"x", "long" * 2000]
    values = [*LITERALS, *others]
    batch = client.submit((value, forced(value)) for value in values)
    results = sorted(batch, key=lambda result: result.index)
    assert typed(result.key for result in results) == typed(values)
    assert typed(node for result in results for node in result.cover or []) == typed(values)

    again = sorted(client.batch(batch.id), key=lambda result: result.index)
    expected = [*LITERALS, *(str(other) for other in others[:3])]
    assert typed(result.key for result in again[: len(expected)]) == typed(expected)
    covers = [node for result in again for node in result.cover or []]
    assert typed(covers[: len(expected)]) == typed(expected)


def test_files_are_sent_as_the_command_line_sends_them(client: pathcut.Client) -> None:
    folder = ROOT / "examples/graphs"
    here = {result.key: result.status for result in pathcut.solve_many(folder)}
    assert {result.key: result.status for result in client.solve_many(folder)} == here
    (grid,) = client.solve_many({7: folder / "grid.gr"})
    assert grid.key == 7 and {type(label) for label in grid.cover or []} == {str}


def test_a_files_labels_stay_strings_when_its_batch_is_picked_up(
    service: Service, client: pathcut.Client, tmp_path: Path
) -> None:
    labels = ["7", "1.5", "(1, 2)", "'a'"]
    jobs = [
        {"name": label, "edges": [["p", label], [label, "q"], ["q", "r"]], "protected": [*"pqr"]}
        for label in labels
    ]
    file = tmp_path / "jobs.jsonl"
    file.write_text("".join(f"{json.dumps(job)}\n" for job in jobs))
    submit = [BINARIES / "pathcut", "submit", file, "--server", service.url]
    for batch_id in (client.submit(file).id, subprocess.check_output(submit, text=True).strip()):
        results = sorted(client.batch(batch_id), key=lambda result: result.index)
        assert [(r.key, r.cover) for r in results] == [(label, [label]) for label in labels]

    (tmp_path / "path.gr").write_text("p td 7 6\n1 2\n2 3\n3 4\n4 5\n5 6\n6 7\n")
    mixed = client.submit({1: tmp_path / "path.gr", "2": nx.to_numpy_array(nx.path_graph(7))})
    assert {result.key: result.cover for result in client.batch(mixed.id)} == {1: ["4"], "2": [3]}


def test_a_batch_is_watched_across_a_cut_cancelled_and_picked_up(
    service: Service, client: pathcut.Client, hard: "nx.Graph[Any]"
) -> None:
    graphs = {f"cubic {seed}": nx.random_regular_graph(3, 16, seed) for seed in range(20)}
    graphs["hard"] = hard
    batch = client.submit(graphs, time_limit=None, name="night", priority=2)
    stream = batch.results()
    results = [next(stream) for _ in range(20)]
    assert len(list(batch.results(wait=False))) == 20
    service.relay.cut()

    def cancel(now: pathcut.Progress) -> None:
        if now.key == "hard":
            assert now.lower_bound < now.size
            same.cancel()

    with pathcut.Client(service.url) as other:
        same = other.batch(batch.id)
        assert len(list(same.results(progress=cancel))) == 21
    results += stream
    assert sorted(result.index for result in results) == list(range(21))
    assert all(is_cover(graphs[result.key], result.cover) for result in results)
    assert results[-1].status == "cancelled"
    status = batch.status()
    assert (status.name, status.priority, status.state) == ("night", 2, "finished")
    assert status.finished_at and status.created_at <= status.finished_at
    batch.delete()
    with pytest.raises(pathcut.NotFoundError):
        list(batch)


@NO_WORKER
def test_a_generator_is_not_held_and_its_upload_survives_a_cut(
    service: Service, client: pathcut.Client
) -> None:
    alive: weakref.WeakSet[Any] = weakref.WeakSet()

    class Edges(list[tuple[str, str]]):
        __hash__ = object.__hash__  # type: ignore[assignment]
        __eq__ = object.__eq__

    def graphs() -> Iterator[Edges]:
        for place in range(12_000):
            assert len(alive) <= 2 and threading.current_thread() is threading.main_thread()
            if place == 11_000:
                service.relay.cut()
            alive.add(edges := Edges((f"{v:1000}", f"{v + 1:1000}") for v in range(3)))
            yield edges

    batch = client.submit(graphs())
    assert [(found.id, found.jobs) for found in client.batches()] == [(batch.id, 12_000)]
    assert len(batch._inner._labels._entries) == 1


@NO_WORKER
def test_a_source_that_fails_leaves_no_batch(client: pathcut.Client) -> None:
    def graphs(last: Any) -> Iterator[Any]:
        yield from [nx.path_graph(6000)] * 3
        yield last()

    with pytest.raises(ZeroDivisionError):
        client.submit(graphs(lambda: 1 / 0))
    with pytest.raises(pathcut.InputError, match="in graph 'north'"):
        client.submit(graphs(lambda: ("north", [1, 2])))
    with pytest.raises(pathcut.InputError, match="not Graph"):
        client.submit(RING)
    with pytest.raises(pathcut.InputError, match="at least one"):
        client.submit([])
    assert list(client.solve_many([])) == []
    last = client.submit([RING])
    assert [batch.id for batch in client.batches()] == [last.id]


@pytest.mark.parametrize("service", [["--max-vertices=100"]], indirect=True)
def test_a_refusal_ends_an_endless_upload(client: pathcut.Client) -> None:
    edges = [(v, v + 1) for v in range(5000)]
    with pytest.raises(pathcut.InputError, match="vertices"):
        client.submit(iter(lambda: edges, None))


def test_an_idempotency_key_finds_its_batch_again(client: pathcut.Client) -> None:
    assert len(list(client.solve_many([RING], idempotency_key="once"))) == 1
    (stored,) = client.batches()
    assert client.submit([RING], idempotency_key="once").id == stored.id
    with pytest.raises(pathcut.ConflictError):
        client.submit([RING, RING], idempotency_key="once")


def test_leaving_solve_many_stops_its_batch(client: pathcut.Client, hard: "nx.Graph[Any]") -> None:
    for result in client.solve_many({"ring": RING, "hard": hard}, time_limit=None):
        assert result.key == "ring"
        break
    assert client.batches() == []


def test_a_signal_ends_a_call_and_its_job(client: pathcut.Client, hard: "nx.Graph[Any]") -> None:
    def interrupt() -> None:
        wait_for("the job", lambda: client.status().unfinished_jobs)
        os.kill(os.getpid(), signal.SIGUSR1)

    usual = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    with ThreadPoolExecutor() as pool, pytest.raises(KeyboardInterrupt):
        pool.submit(interrupt)
        client.solve(hard, time_limit=None)
    signal.signal(signal.SIGUSR1, usual)
    wait_for("the job to end", lambda: not client.status().unfinished_jobs)


def test_tokens_and_tls(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    certificate(tmp_path, "127.0.0.1")
    (tmp_path / "token").write_text("one\n")
    flags = "--client-tokens=token --tls-cert=tls.crt --tls-key=tls.key --tls-client-ca=ca.crt"
    with serving(tmp_path, *flags.split()) as service:
        monkeypatch.chdir(tmp_path)
        monkeypatch.setenv("PATHCUT_SERVER", service.url.replace("http", "https"))
        monkeypatch.setenv("PATHCUT_TLS_CA", "ca.crt")
        tls: Any = {"tls_cert": "tls.crt", "tls_key": Path("tls.key")}
        for token in ({"token": "one"}, {"token_file": "token"}):
            with pathcut.Client(**(tls | token)) as client:
                assert client.solve(RING).size == 2
        with pytest.raises(pathcut.AuthenticationError):
            pathcut.Client(token="two", **tls)
        with pytest.raises(pathcut.InputError, match="missing"):
            pathcut.Client(token_file="missing", **tls)


def test_an_operator_lists_and_stops_the_batches_of_others(tmp_path: Path) -> None:
    (tmp_path / "clients").write_text("ann one\n")
    (tmp_path / "operators").write_text("root two\n")
    with (
        serving(tmp_path, "--client-tokens=clients", "--operator-tokens=operators") as service,
        pathcut.Client(service.url, token="one") as ann,
        pathcut.Client(service.url, token="two") as root,
    ):
        batch = root.batch(ann.submit([RING]).id)
        assert [(found.id, found.client) for found in root.batches(all=True)] == [(batch.id, "ann")]
        assert root.batches() == []
        with pytest.raises(pathcut.AuthenticationError):
            ann.batches(all=True)
        with pytest.raises(pathcut.NotFoundError):
            list(batch)
        assert batch.cancel().client == "ann"
        batch.delete()
        assert ann.batches() == []


def test_a_client_that_cannot_work_says_so(service: Service, client: pathcut.Client) -> None:
    with pytest.raises(pathcut.InputError, match="PATHCUT_SERVER"):
        pathcut.Client()
    if (child := os.fork()) == 0:
        try:
            client.status()
        except pathcut.ServiceError as error:
            os._exit("fork" not in str(error))
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
    with pathcut.Client(service.url, patience=0) as impatient:
        client.close()
        with pytest.raises(pathcut.ServiceError, match="closed"):
            client.status()
        service.relay.close()
        with pytest.raises(pathcut.UnavailableError):
            impatient.status()


@NO_WORKER
def test_a_call_gives_up_at_its_timeout(client: pathcut.Client, hard: "nx.Graph[Any]") -> None:
    for extra in ({}, {"name": "as a batch"}):
        with pytest.raises(TimeoutError, match=r"timeout of 0\.5 s"):
            client.solve(hard, timeout=0.5, **extra)  # type: ignore[arg-type]
    wait_for("the jobs to be removed", lambda: client.batches(timeout=PATIENCE) == [])
    batch = client.submit([hard], timeout=PATIENCE)
    with pytest.raises(pathcut.DeadlineError):
        list(batch.results(timeout=0.1))
    assert batch.status(timeout=PATIENCE).finished == 0
    with pytest.raises(pathcut.InputError, match="timeout"):
        batch.status(timeout=0)


def test_a_key_finds_its_batch_whatever_the_order_of_the_edges(client: pathcut.Client) -> None:
    edges: list[tuple[Any, Any]] = [*pairwise(["a", "b", Point(0, 0), "d", "e"]), ("b", "a")]
    costs = {"a": 1, "b": 9, Point(0, 0): 3, "d": 2, "e": 1}

    def submit(edges: list[tuple[Any, Any]], start: list[str]) -> pathcut.Batch:
        job = pathcut.Job(edges, costs=costs, protected=["a", "d"], start_cover=start)
        return client.submit([job], idempotency_key="nightly")

    first, second = submit(edges, ["b", "e"]), submit(edges[::-1], ["e", "b"])
    assert first.id == second.id
    for (result,) in (first, second):
        assert (result.cover, result.cost, result.edges) == ([Point(0, 0)], 3, 4)
    with pytest.raises(pathcut.ConflictError):
        submit([*edges, ("b", "e")], ["b", "e"])
