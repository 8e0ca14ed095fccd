"""A release named pathcut in a namespace of its own, and what an operator does to it."""

import base64
import json
import subprocess
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from chart.release import CHART, Tree, values
from cluster.api import Api
from cluster.kubelet import Kubelet
from harness import processes
from harness.processes import PATIENCE, ROOT

LAST_RELEASE = ROOT / "release/promised/chart.tgz"
NEXT: Tree = {"image.tag": "next"}

# Each look costs the control plane some work.
wait_for = partial(processes.wait_for, pause=0.3)


class CommandError(Exception):
    pass


@dataclass
class Installation:
    helm_program: Path
    api: Api
    kubelet: Kubelet

    def helm(self, *args: str | Path, text: str = "") -> str:
        return self._run(self.helm_program, *args, text=text)

    def kubectl(self, *args: str, text: str = "") -> str:
        return self._run("kubectl", *args, text=text)

    def install(self, settings: Tree | None = None, chart: Path = CHART) -> str:
        return self._with_values(["install", "pathcut", chart], settings)

    def upgrade(self, settings: Tree | None = None, chart: Path = CHART) -> str:
        return self._with_values(
            ["upgrade", "pathcut", chart, "--reset-then-reuse-values"], settings
        )

    def rollback(self) -> None:
        self.helm("rollback", "pathcut")

    def wait_for_jobs(self) -> None:
        def have_succeeded() -> bool:
            statuses = [job["status"] for job in self.api["jobs"]["items"]]
            assert not any(status.get("failed") for status in statuses), self.kubelet.logs
            return all(status.get("succeeded") for status in statuses)

        wait_for("the Jobs to succeed", have_succeeded)

    def secrets(self) -> dict[str, dict[str, str]]:
        self.wait_for_jobs()
        return {
            secret["metadata"]["name"]: {
                key: base64.b64decode(value).decode() for key, value in secret["data"].items()
            }
            for secret in self.api["secrets?fieldSelector=type=Opaque"]["items"]
        }

    def deployment(self, component: str) -> Tree:
        return self.api[f"deployments/pathcut-{component}"]

    def replicas(self, component: str) -> int:
        return int(self.deployment(component)["spec"]["replicas"])

    def flags(self, component: str) -> dict[str, str]:
        (container,) = self.deployment(component)["spec"]["template"]["spec"]["containers"]
        return dict(arg.removeprefix("--").partition("=")[::2] for arg in container["args"])

    def wait_for_status(self, component: str, count: str, least: int | None = None) -> None:
        """Until a count such as `readyReplicas` reaches `least`, or else the replicas."""

        def is_reached() -> bool:
            found = self.deployment(component)
            status = found["status"]
            is_current = status.get("observedGeneration") == found["metadata"]["generation"]
            return is_current and status.get(count, 0) >= (least or found["spec"]["replicas"])

        wait_for(f"the {count} of {component}", is_reached)

    def make_ready(self, component: str) -> None:
        self.wait_for_status(component, "updatedReplicas")
        for pod in self.api.pods(component):
            self.kubelet.make_ready(pod)
        self.wait_for_status(component, "readyReplicas")

    def _with_values(self, args: list[str | Path], settings: Tree | None) -> str:
        return self.helm(*args, "--values=-", text=json.dumps(values(settings or {})))

    def _run(self, *command: str | Path, text: str) -> str:
        ended = subprocess.run(
            [*command, f"--namespace={self.api.namespace}"],
            input=text,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        if ended.returncode != 0:
            raise CommandError(ended.stderr)
        return ended.stdout
