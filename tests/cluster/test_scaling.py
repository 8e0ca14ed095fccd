"""Counts that kubectl or an autoscaler has set, and evictions."""

import pytest

from chart.release import HPA, POSTGRES, Tree
from cluster.api import ApiError
from cluster.installation import NEXT, Installation, wait_for


def scale(site: Installation, component: str, count: int) -> None:
    site.kubectl("scale", f"deployment/pathcut-{component}", f"--replicas={count}")


def test_upgrades_and_rollbacks_follow_kubectl_scale(site: Installation) -> None:
    def counts() -> tuple[int, int]:
        return site.replicas("coordinator"), site.replicas("worker")

    site.install()
    scale(site, "worker", 5)
    site.upgrade(NEXT)
    assert counts() == (1, 5)
    scale(site, "coordinator", 0)
    site.upgrade({"worker.replicas": 3})
    assert counts() == (1, 3)
    scale(site, "coordinator", 0)
    scale(site, "worker", 0)
    site.helm("rollback", "pathcut", "1")
    assert counts() == (1, 2)


def test_an_autoscaler_takes_over_the_workers_that_there_are(site: Installation) -> None:
    site.install({"worker.replicas": 6})
    site.upgrade(HPA)
    assert site.replicas("worker") == 6
    site.upgrade(NEXT)
    assert site.replicas("worker") == 6
    # An autoscaler sets the count as kubectl does.
    scale(site, "worker", 8)
    site.upgrade()
    assert site.replicas("worker") == 8
    site.upgrade({"worker.autoscaling.mode": "none"})
    assert site.replicas("worker") == 6


def test_only_the_last_ready_coordinator_holds_up_a_drain(site: Installation) -> None:
    def evict(pod: Tree) -> None:
        name = pod["metadata"]["name"]
        eviction = {"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {"name": name}}
        site.api.post(f"pods/{name}/eviction", eviction)

    site.install(POSTGRES | {"coordinator.replicas": 3})
    site.make_ready("coordinator")
    site.make_ready("worker")
    budget = "poddisruptionbudgets/pathcut-coordinator"
    wait_for("the budget", lambda: site.api[budget]["status"]["disruptionsAllowed"] == 2)
    # Their replacements stay Pending.
    last, *others = site.api.pods("coordinator")
    for pod in others + site.api.pods("worker"):
        evict(pod)
    with pytest.raises(ApiError, match="disruption budget"):
        evict(last)
