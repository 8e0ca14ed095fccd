"""Budgets, continuing, summaries and picking jobs, and the nightly run that uses them."""

import asyncio
import csv
import json
import os
import pickle
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import networkx as nx
import pathcut
import pytest

from harness.processes import BINARIES, PATIENCE, ROOT, running
from harness.service import Service, is_cover

RING = nx.cycle_graph("abcdefgh")
NO_WORKER = pytest.mark.parametrize("service", [["--local-workers=0"]], indirect=True)


def test_a_continued_job_keeps_its_key_and_its_nodes(
    client: pathcut.Client, hard: "nx.Graph[Any]"
) -> None:
    key, graph = object(), nx.relabel_nodes(hard, {node: object() for node in hard})
    first = client.submit({"easy": RING, key: pathcut.Job(graph, time_limit=0.3)})
    summary = first.wait()
    assert (summary.statuses, summary.continuable) == ({"optimal": 1, "feasible": 1}, 1)
    (before,) = first.results(status="feasible")
    assert (before.stop_reason, before.continuable) == ("time_limit", True)
    assert summary.largest_gap_percent == pytest.approx(pathcut.table([before])[0]["gap_percent"])

    second = first.continue_unproven(gap=100, idempotency_key="again")
    (after,) = second
    assert (after.key, after.index, after.stop_reason) == (key, 0, "gap")
    assert is_cover(graph, after.cover) and after.lower_bound >= before.lower_bound
    assert second.status().continued_from == first.id
    first.delete()
    assert first.continue_unproven(gap=100, idempotency_key="again").id == second.id


@NO_WORKER
def test_a_deadline_gives_every_job_a_cover(client: pathcut.Client, hard: "nx.Graph[Any]") -> None:
    result = client.solve(hard, deadline=0)
    assert result.stop_reason == "batch_budget" and is_cover(hard, result.cover)

    six = datetime.now(UTC).replace(microsecond=0) + timedelta(hours=6)
    batch = client.submit([hard], deadline=six.astimezone().replace(tzinfo=None), slot_seconds=9)
    assert batch.status().limits == pathcut.BatchLimits(deadline=six, slot_seconds=9)
    with pytest.raises(pathcut.CannotContinueError):
        batch.continue_unproven()
    with pytest.raises(pathcut.InputError, match="deadline"):
        client.submit([hard], deadline=six.timestamp())


@NO_WORKER
def test_jobs_are_found_and_steered(client: pathcut.Client, service: Service) -> None:
    keys = [7, "7", (1, "a"), "last"]
    sent = client.submit([(key, RING) for key in keys], idempotency_key="tonight")
    batch = client.find_batch("tonight")
    assert batch.id == sent.id and batch.set_priority(4).priority == 4
    assert [(job.key, job.wait_reason) for job in batch.jobs()] == [(k, "no_worker") for k in keys]

    batch.cancel_job("7")
    batch.cancel_job(index=3)
    stopped = islice(batch.results(keys=["7", "last"]), 2)
    assert [result.status for result in stopped] == ["cancelled"] * 2
    with service.with_worker():
        assert {result.key for result in batch.results(status=["optimal"])} == {7, (1, "a")}
    assert [job.index for job in batch.jobs(keys=[7], status="optimal")] == [0]
    assert len(list(batch.results(after=3))) == len(batch.jobs(after=3)) == 1
    assert list(batch.results(keys=[])) == batch.jobs(status=[]) == []

    with pytest.raises(pathcut.ConflictError) as conflict:
        client.submit([RING], idempotency_key="tonight")
    assert pickle.loads(pickle.dumps(conflict.value)).batch_id == batch.id
    with pytest.raises(pathcut.NotFoundError):
        client.find_batch("yesterday")
    with pytest.raises(pathcut.NotFoundError):
        batch.cancel_job("missing")
    with pytest.raises(pathcut.InputError, match="none of optimal"):
        batch.jobs(status="done")  # type: ignore[arg-type]


@NO_WORKER
def test_asyncio_waits_and_gives_up(service: Service) -> None:
    async def main() -> None:
        async with pathcut.AsyncClient(service.url) as client:
            batch = await client.submit([RING])
            with pytest.raises(pathcut.DeadlineError):
                await batch.wait(timeout=0.1)
            await batch.cancel_job(0)
            assert (await batch.wait(timeout=PATIENCE)).statuses == {"cancelled": 1}
            assert [job.key for job in await (await batch.continue_unproven()).jobs()] == [0]

    asyncio.run(main())


def test_the_table_is_the_command_lines(client: pathcut.Client, service: Service) -> None:
    file = ROOT / "examples/graphs/jobs.jsonl"
    batch = client.submit(file)
    rows = pathcut.table(sorted(batch, key=lambda result: result.index))
    for command in (["results", batch.id, "--server", service.url], ["solve", str(file)]):
        output = subprocess.check_output([BINARIES / "pathcut", *command, "--table"], text=True)
        printed = list(csv.DictReader(output.splitlines()))
        assert list(printed[0]) == list(rows[0])
        for theirs, ours in zip(printed, rows, strict=True):
            for column in ours.keys() - {"seconds", "slot_seconds"}:
                value = ours[column]
                cell = float(theirs[column]) if isinstance(value, int | float) else theirs[column]
                assert cell == ("" if value is None else pytest.approx(value)), column


@NO_WORKER
def test_the_nightly_run_goes_on_after_a_kill(
    client: pathcut.Client, service: Service, hard: "nx.Graph[Any]", tmp_path: Path
) -> None:
    graphs = {"hard": hard} | {f"ring{size}": nx.cycle_graph(size) for size in range(4, 9)}
    (tmp_path / "graphs").mkdir()
    for name, graph in graphs.items():
        nx.write_edgelist(graph, tmp_path / f"graphs/{name}.txt", data=False)
    deadline = (datetime.now() + timedelta(hours=6)).isoformat()
    flags = ["--night=monday", f"--deadline={deadline}", "--first-seconds=1", "--more-seconds=1"]
    command = [sys.executable, str(ROOT / "examples/nightly/nightly.py"), "graphs", "out", *flags]
    where: Any = {"cwd": tmp_path, "env": os.environ | {"PATHCUT_SERVER": service.url}}

    with running(command, tmp_path / "first.log", **where) as killed:
        batch_id = killed.wait_for_output(r"submitted (\S+)\n")[1]
    with service.with_worker():
        with running(command, tmp_path / "second.log", **where) as killed:
            killed.wait_for_output("first round")
        said = subprocess.check_output(command, text=True, timeout=PATIENCE, **where)
    assert batch_id in said and "second round: {'feasible': 1}" in said
    assert client.batches() == []

    rows = list(csv.DictReader((tmp_path / "out/monday/jobs.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["feasible"] + ["optimal"] * 5
    covers = json.loads((tmp_path / "out/monday/covers.json").read_text())
    for name, graph in graphs.items():
        assert is_cover(graph, map(int, covers[f"graphs/{name}.txt"]))
    again = subprocess.check_output(command, text=True, timeout=PATIENCE, **where)
    assert again == "wrote out/monday\n"
