"""Who reaches which port, by the rules of NetworkPolicy applied to the rendered ones."""

import pytest

from chart.release import NAMESPACE, Release, Tree, render, selects

Peer = tuple[str, Tree]

NEIGHBOUR: Peer = (NAMESPACE, {"app": "other"})
STRANGER: Peer = ("elsewhere", {"app": "other"})


def own(release: Release, component: str) -> Peer:
    return NAMESPACE, release.pod(component)["metadata"]["labels"]


def port(release: Release, component: str, name: str) -> int:
    ports = release.container(component)["ports"]
    return next(int(port["containerPort"]) for port in ports if port["name"] == name)


def matches(entry: Tree, peer: Peer) -> bool:
    namespace, labels = peer
    here = {"matchLabels": {"kubernetes.io/metadata.name": NAMESPACE}}
    namespaces = entry.get("namespaceSelector", here).get("matchLabels", {})
    pods = entry.get("podSelector", {}).get("matchLabels", {})
    return selects(namespaces, {"kubernetes.io/metadata.name": namespace}) and selects(pods, labels)


def allows(release: Release, component: str, way: str, peer: Peer, number: int) -> bool:
    policy = release.one("NetworkPolicy", component)["spec"]
    assert selects(policy["podSelector"]["matchLabels"], own(release, component)[1])
    assert way.title() in policy["policyTypes"]
    side = "from" if way == "ingress" else "to"
    return any(
        number in [port["port"] for port in rule["ports"]]
        and (not rule.get(side) or any(matches(entry, peer) for entry in rule[side]))
        for rule in policy[way]
    )


@pytest.mark.parametrize("component", ["coordinator", "worker"])
def test_probes_get_in_and_only_the_namespace_or_a_scraper_reads_metrics(
    component: str,
) -> None:
    release = render({})
    for probe in ("livenessProbe", "readinessProbe"):
        number = release.container(component)[probe]["grpc"]["port"]
        assert allows(release, component, "ingress", STRANGER, number)
    metrics = port(release, component, "metrics")
    assert allows(release, component, "ingress", NEIGHBOUR, metrics)
    assert not allows(release, component, "ingress", STRANGER, metrics)
    elsewhere = {"namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": "elsewhere"}}}
    named = render({"networkPolicy.scrapers": [elsewhere]})
    assert allows(named, component, "ingress", STRANGER, metrics)
    assert release.pod(component)["metadata"]["annotations"]["prometheus.io/port"] == str(metrics)
    closed = render({"networkPolicy.scrapers": []})
    assert not allows(closed, component, "ingress", NEIGHBOUR, metrics)


@pytest.mark.parametrize(
    ("settings", "admitted"),
    [
        ({}, [NEIGHBOUR]),
        ({"networkPolicy.clients": []}, []),
        ({"networkPolicy.clients": [{"namespaceSelector": {}}]}, [NEIGHBOUR, STRANGER]),
    ],
)
def test_the_api_is_open_to_the_release_and_its_clients(
    settings: Tree, admitted: list[Peer]
) -> None:
    release = render(settings)
    ours = [own(release, "worker"), own(release, "test")]
    api = port(release, "coordinator", "grpc")
    for peer in (*ours, NEIGHBOUR, STRANGER):
        assert allows(release, "coordinator", "ingress", peer, api) == (peer in ours + admitted)


def test_workers_reach_only_dns_and_the_coordinators() -> None:
    release = render({})
    api = port(release, "coordinator", "grpc")
    assert allows(release, "worker", "egress", own(release, "coordinator"), api)
    assert allows(release, "worker", "egress", STRANGER, 53)
    assert allows(release, "worker", "egress", STRANGER, 5353), "OpenShift's DNS"
    assert not allows(release, "worker", "egress", NEIGHBOUR, api)
