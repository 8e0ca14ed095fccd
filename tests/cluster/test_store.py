"""No upgrade or rollback leaves batches behind unasked, or counts on room that is not there."""

import pytest

from chart.release import MOVE, POSTGRES
from cluster.api import ApiError
from cluster.installation import LAST_RELEASE, CommandError, Installation, wait_for

CLAIM = "persistentvolumeclaims/pathcut-store"


def test_a_change_of_store_is_refused_until_the_old_one_is_named(site: Installation) -> None:
    site.install(chart=LAST_RELEASE)
    for other in (POSTGRES, {"store.sqlite.existingClaim": "restored"}):
        with pytest.raises(CommandError, match=r"copy-store.*store\.replaces=claim/pathcut-store"):
            site.upgrade(other)
    site.upgrade(POSTGRES | {"store.replaces": "claim/pathcut-store"})
    for secret in ("another", ""):
        with pytest.raises(CommandError, match=r"store\.replaces=secret/database"):
            site.upgrade({"store.postgres.existingSecret": secret, "coordinator.replicas": 1})


def test_a_move_must_end_and_is_then_not_rolled_back(site: Installation) -> None:
    done = POSTGRES | {"store.postgres.moveFromSqlite": False}
    site.install()
    site.upgrade(MOVE)
    with pytest.raises(CommandError, match="until the coordinator is ready"):
        site.upgrade(done)
    site.make_ready("coordinator")
    with pytest.raises(CommandError):
        site.rollback()
    assert "batches in secret/database would be left behind" in site.kubelet.logs[-1]
    assert "store-file" in site.flags("coordinator")
    site.rollback()
    site.upgrade(done)
    assert site.replicas("coordinator") == 2


def test_a_database_that_does_not_serve_is_rolled_back(site: Installation) -> None:
    site.install()
    claim = site.api[CLAIM]["metadata"]["uid"]
    site.upgrade(POSTGRES | {"store.replaces": "claim/pathcut-store"})
    site.rollback()
    assert site.flags("coordinator")["store"].startswith("sqlite:")
    assert (site.replicas("coordinator"), site.api[CLAIM]["metadata"]["uid"]) == (1, claim)


def test_the_limit_follows_the_room_that_the_claim_has(site: Installation) -> None:
    def limit_in_gib() -> float:
        return int(site.flags("coordinator")["max-queued-bytes"]) / 2**30

    def has_asked_for_more() -> bool:
        try:
            site.api.patch(CLAIM, {"spec": {"resources": {"requests": {"storage": "30Gi"}}}})
        except ApiError as error:
            assert "must support resize" in str(error)
            return False
        return True

    name = site.api.namespace
    storage_class = {"metadata": {"name": name}, "provisioner": "example.com/none"}
    volume = {
        "storageClassName": name,
        "capacity": {"storage": "10Gi"},
        "accessModes": ["ReadWriteOnce"],
        "csi": {"driver": "none.example.com", "volumeHandle": name},
    }
    classes = "apis/storage.k8s.io/v1/storageclasses"
    site.api.call("POST", classes, storage_class)
    site.api.call("POST", "api/v1/persistentvolumes", {"metadata": {"name": name}, "spec": volume})
    site.install({"store.sqlite.storageClass": name})
    site.kubectl("wait", CLAIM, "--for=jsonpath={.status.phase}=Bound", "--timeout=100s")

    with pytest.raises(CommandError, match="must support resize"):
        site.upgrade({"store.sqlite.size": "20Gi"})
    assert limit_in_gib() == 7.5
    site.rollback()

    site.api.call("PATCH", f"{classes}/{name}", {"allowVolumeExpansion": True})
    # The API server admits by a cached copy of the class.
    wait_for("the claim to be allowed to grow", has_asked_for_more)
    assert "has 10Gi so far" in site.upgrade({"store.sqlite.size": "20Gi"})
    assert limit_in_gib() == 7.5

    site.api.patch(f"{CLAIM}/status", {"status": {"capacity": {"storage": "30Gi"}}})
    site.upgrade()
    assert limit_in_gib() == 15
