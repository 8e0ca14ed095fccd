"""Stands in for a node: runs the pods of Jobs as processes, under their own accounts."""

import shutil
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from chart.release import Tree
from cluster.api import Api, ApiError
from harness.processes import BINARIES, PATIENCE


class Kubelet:
    def __init__(self, api: Api, folder: Path) -> None:
        self._api, self._folder = api, folder
        self.logs: list[str] = []

    @contextmanager
    def running(self) -> Iterator[None]:
        done = threading.Event()
        thread = threading.Thread(target=self._serve, args=[done])
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            print(*self.logs, sep="")

    def end(self, pod: Tree, phase: str) -> None:
        self._set_status(pod, {"phase": phase})

    def make_ready(self, pod: Tree) -> None:
        ready = {"type": "Ready", "status": "True"}
        self._set_status(pod, {"phase": "Running", "conditions": [ready]})

    def _set_status(self, pod: Tree, status: Tree) -> None:
        self._api.patch(f"pods/{pod['metadata']['name']}/status", {"status": status})

    def _serve(self, done: threading.Event) -> None:
        waiting = "pods?labelSelector=job-name&fieldSelector=status.phase=Pending"
        while not done.wait(0.4):
            for pod in self._api[waiting]["items"]:
                # Helm may delete the pod or its account meanwhile.
                with suppress(ApiError):
                    self.end(pod, "Succeeded" if self._run(pod["spec"]) else "Failed")

    def _run(self, spec: Tree) -> bool:
        assert spec["automountServiceAccountToken"]
        token = self._api.post(f"serviceaccounts/{spec['serviceAccountName']}/token", {})
        (self._folder / "token").write_text(token["status"]["token"])
        (self._folder / "namespace").write_text(self._api.namespace)
        shutil.copy(self._api.state / "ca.crt", self._folder)
        env = {
            "KUBERNETES_SERVICE_HOST": str(self._api.address.hostname),
            "KUBERNETES_SERVICE_PORT": str(self._api.address.port),
            "PATHCUT_SERVICE_ACCOUNT": str(self._folder),
        }
        (container,) = spec["containers"]
        command = [BINARIES / container["command"][0], *container["args"]]
        ended = subprocess.run(command, env=env, capture_output=True, text=True, timeout=PATIENCE)
        self.logs.append(ended.stderr)
        return ended.returncode == 0
