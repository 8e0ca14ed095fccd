"""The real binaries, started from the rendered manifests."""

import json
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from chart.conftest import Install
from chart.neighbours import Postgres, write_jobs
from chart.node import Node, Pod
from chart.release import CAPS, MUTUAL_TLS, OPEN, OWN_TOKENS, PLAINTEXT, POSTGRES, TLS, Tree
from harness.processes import BINARIES, PATIENCE, wait_for


def total(pods: list[Pod], series: str) -> float:
    return sum(pod.metrics()[series] for pod in pods)


def statuses(node: Node, batch: str, jobs: str) -> set[str]:
    """Wait for a batch, and check that each job has one result, with a valid cover."""
    watch = node.start("test", ["results", batch, "--wait", "--json", "--quiet"]).process
    watch.wait()
    lines = watch.output()
    verify = [str(BINARIES / "pathcut"), "verify", jobs, "-"]
    subprocess.run(verify, input=lines, text=True, check=True, timeout=PATIENCE)
    results = [json.loads(line) for line in lines.splitlines()]
    names = [json.loads(line)["name"] for line in Path(jobs).read_text().splitlines()]
    assert sorted(result["name"] for result in results) == sorted(names)
    return {result["status"] for result in results}


@pytest.mark.parametrize(
    "settings",
    [{}, OPEN | PLAINTEXT, TLS | OWN_TOKENS, POSTGRES | MUTUAL_TLS],
    ids=["default", "open", "tls", "postgres-mutual-tls"],
)
def test_a_release_passes_its_probes_and_solves(
    install: Install, scratch: Path, settings: Tree
) -> None:
    node = install(settings)
    with ExitStack() as stack:
        if POSTGRES.items() <= settings.items():
            database = Postgres(scratch)
            node.secrets["database"] = {"url": database.url}
            stack.enter_context(database.up())
        coordinators, workers = node.deploy("coordinator"), node.deploy("worker")
        assert all(pod.passes("livenessProbe") for pod in coordinators + workers)

        helm_test = node.start("test").process
        assert helm_test.wait() == 0
        result = json.loads(helm_test.output())
        assert (result["status"], result["size"]) == ("optimal", 4)
        finished = 'pathcut_worker_tasks_total{outcome="finished"}'
        assert wait_for("the test's graph to count as a task", lambda: total(workers, finished))

        jobs = write_jobs(scratch / "jobs.jsonl", count=20, vertices=20)
        batch = node.call("submit", jobs, "--quiet").strip()
        assert statuses(node, batch, jobs) == {"optimal"}


def test_the_default_release_refuses_a_wrong_token(install: Install) -> None:
    node = install({})
    node.deploy("coordinator")
    secret = node.secrets["tokens"]
    secret["client-token"] = secret["worker-token"]
    helm_test = node.start("test").process
    assert helm_test.wait() != 0
    assert "the token is not a client's" in helm_test.output()


@pytest.mark.parametrize("settings", [OPEN, OPEN | MUTUAL_TLS], ids=["open", "mutual-tls"])
def test_a_client_cannot_attach_as_a_worker(install: Install, settings: Tree) -> None:
    node = install(settings)
    node.deploy("coordinator")
    node.secrets["tokens"]["worker-token"] = "a-guess"
    node.start("worker").process.wait_for_output("the token is not a worker's")


def test_caps_and_the_operators_token_take_effect(install: Install, scratch: Path) -> None:
    node = install(CAPS)
    node.deploy("coordinator")
    few = write_jobs(scratch / "few.jsonl", count=2, vertices=20)
    batch = node.call("submit", few, "--quiet", "--priority", "9").strip()
    assert json.loads(node.call("status", batch, "--json"))["priority"] == 3
    many = write_jobs(scratch / "many.jsonl", count=100, vertices=20)
    refused = node.start("test", ["submit", many]).process
    assert refused.wait() != 0 and "cap of 20480 stored bytes" in refused.output()

    assert "clients" not in json.loads(node.call("status", "--json"))
    secret = node.secrets["tokens"]
    secret["client-token"] = secret["operator-token"]
    (usage,) = json.loads(node.call("status", "--json"))["clients"]
    assert (usage["name"], usage["unfinished_jobs"]) == ("default", 2)


def test_a_worker_is_sized_by_its_resources_and_ready_once_attached(install: Install) -> None:
    node = install({"worker.resources.limits": {"cpu": "2500m", "memory": "768Mi"}})
    worker = node.start("worker")
    worker.wait_until("livenessProbe")
    assert not worker.passes("readinessProbe")
    node.deploy("coordinator")
    worker.wait_until("readinessProbe")
    log = [json.loads(line) for line in worker.process.output().splitlines()]
    (started,) = (entry for entry in log if entry["message"] == "started")
    assert (started["slots"], started["memory"]) == (3, 768 << 20)


def test_scale_down_and_an_update_lose_no_work(install: Install, scratch: Path) -> None:
    node = install({})
    (coordinator,), workers = node.deploy("coordinator"), node.deploy("worker")
    # With no time limit, the jobs are sure to be running whenever a pod is deleted.
    jobs = write_jobs(scratch / "jobs.jsonl", count=2, vertices=400, time_limit=0)
    batch = node.call("submit", jobs, "--quiet").strip()

    def wait_until_busy() -> None:
        wait_for("both jobs to run", lambda: total(workers, "pathcut_worker_busy_slots") == 2)

    wait_until_busy()
    for worker in workers:
        worker.delete()
    wait_for("both tasks to come back", lambda: coordinator.metrics()["pathcut_busy_slots"] == 0)
    assert coordinator.metrics()['pathcut_task_retries_total{reason="worker_lost"}'] == 0

    workers = node.deploy("worker")
    wait_until_busy()
    coordinator.delete()
    (coordinator,) = node.deploy("coordinator")
    wait_for("both jobs to go on", lambda: coordinator.metrics()["pathcut_busy_slots"] == 2)

    node.call("cancel", batch)
    assert statuses(node, batch, jobs) == {"cancelled"}
