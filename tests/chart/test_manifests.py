"""What can be told from the rendered manifests alone."""

import re
import tomllib

import helm_python
import kubernetes_validate
import pytest

from chart import release as chart
from chart.node import downward
from chart.release import Release, Tree, render, selects, values
from harness.processes import ROOT

PLACED: Tree = {
    f"{component}.{key}": value
    for component in ("coordinator", "worker")
    for key, value in {
        "podAnnotations": {"team": "maps"},
        "podLabels": {"team": "maps"},
        "nodeSelector": {"pool": "batch"},
        "tolerations": [{"key": "spot", "operator": "Exists"}],
        "affinity": {"podAntiAffinity": {}},
        "priorityClassName": "low",
    }.items()
}
EXTRAS: Tree = {
    "image.pullSecrets": ["registry"],
    "service.type": "LoadBalancer",
    "service.annotations": {"internal": "true"},
    "store.sqlite.storageClass": "fast",
    "monitoring.labels": {"release": "metrics"},
}
PROFILES = {
    "default": {},
    "postgres": chart.POSTGRES,
    "move": chart.MOVE,
    "tls": chart.TLS,
    "caps": chart.CAPS | chart.MUTUAL_TLS,
    "keda": chart.KEDA,
    "hpa": chart.HPA,
    "open": chart.OPEN | chart.PLAINTEXT,
    "everything": chart.TLS | chart.KEDA | chart.MONITORING | chart.OWN_TOKENS | PLACED | EXTRAS,
}
CUSTOM_KINDS = {"ScaledObject", "ServiceMonitor", "PrometheusRule"}
COMPONENTS = ("coordinator", "worker", "test")
WARNING = 2

every_profile = pytest.mark.parametrize("settings", PROFILES.values(), ids=list(PROFILES))


@every_profile
def test_helm_lints_it(settings: Tree) -> None:
    report = helm_python.lint(chart.CHART, values(settings), strict=True)
    assert report["total_charts_linted"] == 1
    assert not report["errors"]
    assert not [message for message in report["messages"] if message["severity"] >= WARNING]


@every_profile
@pytest.mark.parametrize("version", ["1.27", "1.37"])
def test_kubernetes_accepts_the_built_in_kinds(settings: Tree, version: str) -> None:
    for found in render(settings).objects:
        if found["kind"] not in CUSTOM_KINDS:
            assert kubernetes_validate.validate(found, version, strict=True) == version


@every_profile
def test_pods_meet_the_restricted_profile(settings: Tree) -> None:
    release = render(settings)
    for component in COMPONENTS:
        pod, container = release.pod(component)["spec"], release.container(component)
        assert pod["securityContext"]["runAsNonRoot"] and pod["securityContext"]["runAsUser"] > 0
        assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
        assert container["securityContext"] == {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        }
        assert not [key for key in pod if key.startswith("host")]
        for volume in pod.get("volumes", []):
            kinds = {"secret", "configMap", "downwardAPI", "persistentVolumeClaim"}
            assert set(volume) <= kinds | {"name"}
        assert pod["enableServiceLinks"] is False
        assert pod["automountServiceAccountToken"] is False


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"coordinator.replicas": 2}, "SQLite, a file that only one coordinator can open"),
        ({"worker.autoscaling.mode": "keda"}, "set worker.autoscaling.keda.prometheusUrl"),
        (chart.HPA | {"worker.autoscaling.minReplicas": 11}, "above maxReplicas"),
        (chart.OPEN | chart.OWN_TOKENS, "would let anyone in"),
        ({"worker.resources.requests": None}, "a limit or a request for cpu"),
        ({"worker.resources": None}, "a limit or a request for cpu"),
        ({"worker.flags.drain-timeout": "5m"}, "set drainSeconds"),
        ({"worker.autoscaling.mode": "KEDA"}, "/worker/autoscaling/mode"),
        (chart.TLS | chart.PLAINTEXT, "tls.enabled is false"),
        (chart.TLS | {"tls.hosts": ["example.com"]}, "for the generated certificate"),
        (chart.POSTGRES | chart.MOVE, "only one coordinator can mount the claim"),
        ({"store.postgres.moveFromSqlite": True}, "needs store.postgres.existingSecret"),
        ({"caps.default.slots": -1}, "/caps/default/slots"),
        ({"workers.replicas": 3}, "'workers' not allowed"),
        ({"store.sqlite.size": "plenty"}, "/store/sqlite/size"),
    ],
)
def test_wrong_values_are_refused_with_the_reason(settings: Tree, reason: str) -> None:
    with pytest.raises(helm_python.HelmError, match=re.escape(reason)):
        render(settings)


@pytest.mark.parametrize("settings", [{}, chart.POSTGRES], ids=["sqlite", "postgres"])
def test_old_coordinators_stop_before_new_ones_start(settings):
    deployment = render(settings).one("Deployment", "coordinator")
    assert deployment["spec"]["strategy"] == {"type": "Recreate"}


def test_only_sqlite_has_a_claim_which_is_kept() -> None:
    sqlite, postgres = render({}), render(chart.POSTGRES)
    claim = sqlite.one("PersistentVolumeClaim")
    assert claim["metadata"]["annotations"]["helm.sh/resource-policy"] == "keep"
    assert not postgres.all("PersistentVolumeClaim")


def test_an_existing_claim_replaces_the_new_one() -> None:
    release = render({"store.sqlite.existingClaim": "restored"})
    assert not release.all("PersistentVolumeClaim")
    volume = {"name": "data", "persistentVolumeClaim": {"claimName": "restored"}}
    assert volume in release.pod("coordinator")["spec"]["volumes"]


def test_flags_are_laid_over_the_charts_own() -> None:
    flags = {"max-edges": 10_000_000, "log-format": "text", "allow-unauthenticated": True}
    settings = {"coordinator.flags": flags, "store.sqlite.size": "1.5Ti"}
    args = render(settings).container("coordinator")["args"]
    given = {"--max-edges=10000000", "--log-format=text", "--allow-unauthenticated"}
    assert given | {f"--max-queued-bytes={9 << 37}"} <= set(args)
    assert "--log-format=json" not in args


@pytest.mark.parametrize(
    ("settings", "kind"), [(chart.HPA, "HorizontalPodAutoscaler"), (chart.KEDA, "ScaledObject")]
)
def test_an_autoscaler_alone_sets_the_number_of_workers(settings: Tree, kind: str) -> None:
    release = render(settings)
    workers, scaler = release.one("Deployment", "worker"), release.one(kind)["spec"]
    assert "replicas" not in workers["spec"]
    assert scaler["scaleTargetRef"]["name"] == workers["metadata"]["name"]
    assert scaler["minReplicaCount"] == 0 if kind == "ScaledObject" else scaler["minReplicas"] == 1


@pytest.mark.parametrize(
    ("bound", "cpu", "slots"),
    [("requests", 4, 4), ("requests", "250m", 1), ("limits", "2500m", 3), ("limits", 1.5, 2)],
)
def test_keda_asks_for_a_worker_per_workers_slots(bound: str, cpu: object, slots: int) -> None:
    release = render(chart.KEDA | {f"worker.resources.{bound}.cpu": cpu})
    container = release.container("worker")
    (variable,) = (entry for entry in container["env"] if entry["name"] == "POD_CPU")
    assert downward(container, variable["valueFrom"]["resourceFieldRef"]) == slots
    assert keda_threshold(release) == slots


def test_keda_follows_slots_that_are_set_by_flag() -> None:
    assert keda_threshold(render(chart.KEDA | {"worker.flags.slots": 6})) == 6


def keda_threshold(release: Release) -> int:
    (trigger,) = release.one("ScaledObject")["spec"]["triggers"]
    return int(trigger["metadata"]["threshold"])


@pytest.mark.parametrize("component", ["coordinator", "worker"])
def test_a_pod_has_time_to_drain(component: str) -> None:
    release = render({"drainSeconds": 45})
    pod = release.pod(component)
    assert "--drain-timeout=45s" in release.container(component)["args"]
    assert pod["spec"]["terminationGracePeriodSeconds"] == 55


def test_placement_reaches_the_pods() -> None:
    release = render(PLACED)
    for path, value in PLACED.items():
        component, key = path.split(".")
        pod = release.pod(component)
        if key.startswith("pod"):
            assert selects(value, pod["metadata"][key.removeprefix("pod").lower()])
        else:
            assert pod["spec"][key] == value


def test_the_platform_may_assign_the_user() -> None:
    unset = dict.fromkeys(["runAsUser", "runAsGroup", "fsGroup"])
    context = render({"podSecurityContext": unset}).pod("worker")["spec"]["securityContext"]
    assert context["runAsNonRoot"] and not set(unset) & set(context)


@pytest.mark.parametrize("name", ["pathcut", "2024", "a.b", "x" * 53])
def test_any_release_name_gives_valid_names(name: str) -> None:
    for found in render(chart.MONITORING, name).objects:
        # Kubernetes keeps the first 58 characters when it names a pod.
        assert re.fullmatch(r"[a-z][-a-z0-9]{0,55}[a-z0-9]", found["metadata"]["name"])
        assert found["metadata"]["labels"]["app.kubernetes.io/instance"] == name


def test_the_notes_name_what_is_rendered() -> None:
    release = render({})
    assert f"service/{release.one('Service')['metadata']['name']} 7404" in release.notes
    for volume in release.pod("worker")["spec"]["volumes"]:
        assert f"secret {volume['secret']['secretName']} " in release.notes
    assert "PATHCUT_TLS_CA" in release.notes and "WARNING" not in release.notes
    assert "WARNING" in render(chart.OPEN).notes
    assert "WARNING" in render(chart.PLAINTEXT | {"service.type": "LoadBalancer"}).notes


@every_profile
def test_no_revision_holds_a_secret(settings: Tree) -> None:
    release = render(settings)
    assert not release.all("Secret") and release == render(settings)


def test_with_secrets_of_ones_own_no_job_may_touch_any() -> None:
    roles = render(chart.TLS | chart.OWN_TOKENS).all("Role")
    assert not [rule for role in roles for rule in role["rules"] if "secrets" in rule["resources"]]


@pytest.mark.parametrize(
    ("component", "keys"),
    [
        ("coordinator", {"client-tokens", "worker-token", "tls.crt", "tls.key"}),
        ("worker", {"worker-token", "ca.crt"}),
        ("test", {"client-token", "ca.crt"}),
    ],
)
def test_a_pod_sees_only_the_keys_that_it_needs(component: str, keys: set[str]) -> None:
    volumes = render({}).pod(component)["spec"]["volumes"]
    secrets = [volume["secret"] for volume in volumes if "secret" in volume]
    assert {item["key"] for secret in secrets for item in secret["items"]} == keys


def test_the_default_image_is_of_this_release() -> None:
    version = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["package"]["version"]
    assert render({}).container("worker")["image"] == f"pathcut:{version}"


def test_a_cap_of_no_slots_reaches_the_coordinator() -> None:
    release = render({"caps.default.slots": 0, "caps.clients.nightly.slots": 0})
    assert "--max-client-slots=0" in release.container("coordinator")["args"]
    assert release.one("ConfigMap", "caps")["data"]["caps"].strip() == "nightly slots=0"
