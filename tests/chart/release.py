"""The chart, as Helm's own engine renders it."""

from dataclasses import dataclass
from typing import Any

import helm_python
import yaml

from harness.processes import ROOT

CHART = ROOT / "helm/pathcut"
NAMESPACE = "graphs"

Tree = dict[str, Any]

POSTGRES: Tree = {"store.postgres.existingSecret": "database", "coordinator.replicas": 2}
MOVE: Tree = {"store.postgres.existingSecret": "database", "store.postgres.moveFromSqlite": True}
PLAINTEXT: Tree = {"tls.enabled": False}
TLS: Tree = {"tls.existingSecret": "certificate"}
MUTUAL_TLS: Tree = TLS | {"tls.existingClientSecret": "client-certificate"}
CAPS: Tree = {
    "auth.operatorToken": True,
    "caps.default": {"priority": 0, "timeLimit": "1h", "slots": 8, "storedBytes": "none"},
    "caps.clients": {"default": {"priority": 3, "storedBytes": "20Ki", "slots": "none"}},
}
HPA: Tree = {"worker.autoscaling.mode": "hpa"}
KEDA: Tree = {
    "worker.autoscaling.mode": "keda",
    "worker.autoscaling.keda.prometheusUrl": "http://prometheus.monitoring:9090",
}
MONITORING: Tree = {
    "monitoring.serviceMonitor.enabled": True,
    "monitoring.alerts.enabled": True,
    "monitoring.dashboard.enabled": True,
}
OWN_TOKENS: Tree = {"auth.existingSecret": "tokens"}
OPEN: Tree = {"auth.enabled": False, "networkPolicy.enabled": False}


def values(settings: Tree) -> Tree:
    """Nest dotted keys, as `--set` does."""
    tree: Tree = {}
    for path, value in settings.items():
        *parents, last = path.split(".")
        branch = tree
        for key in parents:
            branch = branch.setdefault(key, {})
        branch[last] = value
    return tree


def selects(selector: Tree, labels: Tree) -> bool:
    return selector.items() <= labels.items()


@dataclass(frozen=True)
class Release:
    objects: list[Tree]
    notes: str

    def all(self, kind: str) -> list[Tree]:
        return [found for found in self.objects if found["kind"] == kind]

    def one(self, kind: str, component: str | None = None) -> Tree:
        matches = [
            found
            for found in self.all(kind)
            if component in (None, found["metadata"]["labels"]["app.kubernetes.io/component"])
        ]
        assert len(matches) == 1, f"{len(matches)} of {kind} {component}"
        return matches[0]

    def pod(self, component: str) -> Tree:
        if component == "test":
            return self.one("Pod")
        template: Tree = self.one("Deployment", component)["spec"]["template"]
        return template

    def container(self, component: str) -> Tree:
        container: Tree = self.pod(component)["spec"]["containers"][0]
        return container


def render(settings: Tree, name: str = "demo") -> Release:
    with helm_python.Chart.load(CHART) as chart:
        chart.validate_schema(values(settings))
        files = chart.render(values(settings), name=name, namespace=NAMESPACE)
    notes = files.pop("pathcut/templates/NOTES.txt")
    objects = [found for text in files.values() for found in yaml.safe_load_all(text) if found]
    return Release(objects, notes)
