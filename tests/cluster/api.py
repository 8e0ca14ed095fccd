"""The API of the control plane that `control-plane run` has put this process beside."""

import json
import os
import ssl
import threading
from http.client import HTTPSConnection
from pathlib import Path
from urllib.parse import urlsplit

import yaml

from chart.release import Tree
from harness.processes import PATIENCE

GROUPS = {
    "deployments": "apis/apps/v1",
    "jobs": "apis/batch/v1",
    "poddisruptionbudgets": "apis/policy/v1",
}


class ApiError(Exception):
    pass


class Api:
    """A path is `pods`, `pods/NAME` or `pods/NAME/status`, within one namespace."""

    def __init__(self, namespace: str) -> None:
        self.namespace = namespace
        # Only this folder is read, so the user's own cluster is never called.
        self.state = Path(os.environ["PATHCUT_TEST_CLUSTER"])
        config = yaml.safe_load((self.state / "admin.conf").read_text())
        self.address = urlsplit(config["clusters"][0]["cluster"]["server"])
        self._token = config["users"][0]["user"]["token"]
        tls = ssl.create_default_context(cafile=self.state / "ca.crt")
        self._connection = HTTPSConnection(self.address.netloc, timeout=PATIENCE, context=tls)
        self._turn = threading.Lock()

    def __getitem__(self, path: str) -> Tree:
        return self.call("GET", self._within(path))

    def pods(self, component: str) -> list[Tree]:
        return list(self[f"pods?labelSelector=app.kubernetes.io/component={component}"]["items"])

    def post(self, path: str, content: Tree) -> Tree:
        return self.call("POST", self._within(path), content)

    def patch(self, path: str, content: Tree) -> Tree:
        return self.call("PATCH", self._within(path), content)

    def call(self, method: str, path: str, content: Tree | None = None) -> Tree:
        kind = "application/merge-patch+json" if method == "PATCH" else "application/json"
        body = None if content is None else json.dumps(content)
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": kind}
        with self._turn:
            self._connection.request(method, f"/{path}", body, headers)
            response = self._connection.getresponse()
            answer: Tree = json.load(response)
        if response.status >= 400:
            raise ApiError(answer["message"])
        return answer

    def _within(self, path: str) -> str:
        group = GROUPS.get(path.partition("/")[0], "api/v1")
        return f"{group}/namespaces/{self.namespace}/{path}"
