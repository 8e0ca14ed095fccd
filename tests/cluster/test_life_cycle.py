"""Every variant is installed, upgraded, rolled back and removed."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from chart import release as chart
from chart.release import Tree
from cluster.installation import LAST_RELEASE, NEXT, Installation, wait_for

VARIANTS: dict[str, Tree] = {
    "default": {},
    "postgres": chart.POSTGRES,
    "own-secrets": chart.TLS | chart.OWN_TOKENS | {"service.type": "LoadBalancer"},
    "mutual-tls": chart.MUTUAL_TLS | {"auth.enabled": False},
    "open": chart.OPEN | chart.PLAINTEXT,
    "caps": chart.CAPS,
    "hpa": chart.HPA,
    "keda-monitoring": chart.KEDA | chart.MONITORING,
    "openshift": {"podSecurityContext": dict.fromkeys(["runAsUser", "runAsGroup", "fsGroup"])},
    "claim-peers": {
        "store.sqlite.existingClaim": "restored",
        "networkPolicy.clients": [{"ipBlock": {"cidr": "192.0.2.0/24"}}],
    },
}
KINDS = (
    "deployments,jobs,pods,services,serviceaccounts,roles,rolebindings,configmaps,hpa,pdb,"
    "networkpolicies,scaledobjects,servicemonitors,prometheusrules"
)


def uninstall(site: Installation) -> None:
    site.helm("uninstall", "pathcut")
    ours = "--selector=app.kubernetes.io/instance=pathcut"
    wait_for("all to be gone", lambda: not site.kubectl("get", KINDS, ours, "--output=name"))


def assert_pods_are_admitted(site: Installation) -> None:
    """Helm does not notice a pod that admission refuses."""
    for component in ("coordinator", "worker"):
        site.wait_for_status(component, "updatedReplicas", least=1)


@pytest.mark.parametrize("settings", VARIANTS.values(), ids=list(VARIANTS))
def test_a_variant_lives_its_life(site: Installation, settings: Tree) -> None:
    site.install(settings)
    assert_pods_are_admitted(site)
    secrets, template = site.secrets(), site.deployment("worker")["spec"]["template"]
    site.upgrade(NEXT)
    assert site.deployment("worker")["spec"]["template"] != template
    site.rollback()
    assert site.deployment("worker")["spec"]["template"] == template
    assert site.secrets() == secrets
    uninstall(site)
    assert site.secrets() == secrets


@pytest.mark.parametrize("variant", ["default", "postgres", "hpa"])
def test_the_last_release_is_upgraded(site: Installation, variant: str) -> None:
    site.install(VARIANTS[variant], LAST_RELEASE)
    site.kubectl("scale", "deployment/pathcut-worker", "--replicas=5")
    tokens = site.secrets()["pathcut-tokens"]
    site.upgrade()
    assert_pods_are_admitted(site)
    assert site.secrets()["pathcut-tokens"] == tokens
    assert site.deployment("coordinator")["spec"]["strategy"] == {"type": "Recreate"}
    assert site.replicas("worker") == (5 if variant == "hpa" else 2)
    site.upgrade(chart=LAST_RELEASE)
    assert site.secrets()["pathcut-tokens"] == tokens


def test_the_pod_of_helm_test_is_admitted_and_removed(site: Installation) -> None:
    site.install()
    for phase in ("Succeeded", "Failed"):
        with ThreadPoolExecutor() as background:
            test = background.submit(site.helm, "test", "pathcut")
            (pod,) = wait_for("its pod", lambda: site.api.pods("test"))
            site.kubelet.end(pod, phase)
            assert (test.exception() is None) == (phase == "Succeeded")
        assert not site.api.pods("test")
