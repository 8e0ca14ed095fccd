"""Tokens over upgrades. Helm's `lookup` asks a stub of the Kubernetes API on loopback."""

import base64
import json
import threading
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import helm_python
import pytest
import yaml

from chart.release import NAMESPACE, OWN_TOKENS, TLS, Tree, render

SECRETS = {"name": "secrets", "kind": "Secret", "namespaced": True, "verbs": ["get"]}
NOT_FOUND = {"kind": "Status", "apiVersion": "v1", "reason": "NotFound", "code": 404}


class Api(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.pages: dict[str, Tree] = {
            "/version": {"major": "1", "minor": "33", "gitVersion": "v1.33.0"},
            "/api": {"kind": "APIVersions", "versions": ["v1"]},
            "/apis": {"kind": "APIGroupList", "groups": []},
            "/api/v1": {"kind": "APIResourceList", "groupVersion": "v1", "resources": [SECRETS]},
        }
        # A whole kubeconfig, so that the user's own is never read.
        kubeconfig = {
            "clusters": [
                {"name": "stub", "cluster": {"server": f"http://127.0.0.1:{self.server_port}"}}
            ],
            "contexts": [{"name": "stub", "context": {"cluster": "stub"}}],
            "current-context": "stub",
        }
        self.config = helm_python.Config(kubeconfig_content=yaml.dump(kubeconfig))

    def apply(self, secret: Tree) -> None:
        self.pages[f"/api/v1/namespaces/{NAMESPACE}/secrets/{secret['metadata']['name']}"] = secret


class Handler(BaseHTTPRequestHandler):
    server: Api

    def do_GET(self) -> None:
        page = self.server.pages.get(self.path.split("?")[0], NOT_FOUND)
        self.send_response(404 if page is NOT_FOUND else 200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(page).encode())


@pytest.fixture
def api() -> Iterator[Api]:
    with Api() as server, server.config:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def test_each_install_gets_tokens_of_its_own(api: Api) -> None:
    installs = [
        secret for _ in range(2) for secret in render({}, api=api.config).secrets().values()
    ]
    tokens = {secret[key] for secret in installs for key in ("client-token", "worker-token")}
    assert len(tokens) == 4
    assert all(len(token) >= 32 for token in tokens)


def test_an_upgrade_keeps_the_tokens_and_added_clients(api: Api) -> None:
    secret = render({}, api=api.config).one("Secret")
    clients = base64.b64decode(secret["data"]["client-tokens"]) + b"maps another-token\n"
    secret["data"]["client-tokens"] = base64.b64encode(clients).decode()
    api.apply(secret)
    assert render({"worker.replicas": 5}, api=api.config).one("Secret") == secret


def test_an_existing_secret_replaces_the_generated_one() -> None:
    assert not render(OWN_TOKENS).all("Secret")


@pytest.mark.parametrize(
    ("component", "token"), [("worker", "worker-token"), ("test", "client-token")]
)
def test_a_caller_sees_only_its_own_token_and_no_private_key(component: str, token: str) -> None:
    volumes = render(TLS).pod(component)["spec"]["volumes"]
    secrets = [volume["secret"] for volume in volumes if "secret" in volume]
    assert {item["key"] for secret in secrets for item in secret["items"]} == {token, "ca.crt"}
