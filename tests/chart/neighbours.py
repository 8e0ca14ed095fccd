"""What a release is given from outside: a database, a certificate, a Prometheus and jobs."""

import json
import os
import signal
import subprocess
import urllib.parse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import networkx as nx
import yaml

from chart.node import IS_ROOT, Node, fetch
from chart.release import NAMESPACE, Tree, selects
from harness.processes import PATIENCE, Process, free_port, required, running, wait_for


class Postgres:
    """A database of its own. PostgreSQL refuses to run as root."""

    def __init__(self, folder: Path) -> None:
        newest = max(Path("/usr/lib/postgresql").glob("*/bin"), default="")
        self._bin = Path(os.environ.get("PATHCUT_TEST_POSTGRES_BIN", newest))
        self._folder, self._port = folder / "postgres", free_port()
        self._user: Tree = {"user": "postgres", "cwd": "/"} if IS_ROOT else {}
        self.url = f"postgres://pathcut@127.0.0.1:{self._port}/postgres"
        self._folder.mkdir()
        self._folder.chmod(0o777)
        initdb = required(self._bin / "initdb")
        create = ["--no-sync", "--auth=trust", "--username=pathcut", str(self._folder / "data")]
        subprocess.run([initdb, *create], check=True, timeout=PATIENCE, **self._user)

    @contextmanager
    def up(self) -> Iterator[Process]:
        flags = ["-D", str(self._folder / "data"), "-p", str(self._port), "-h", "127.0.0.1"]
        command = [str(self._bin / "postgres"), *flags, "-k", "", "-F"]
        with running(command, self._folder / "postgres.log", signal.SIGINT, **self._user) as server:
            yield server


def certificate(folder: Path, address: str) -> dict[str, str]:
    """The content of a TLS Secret, from a new authority."""
    required("openssl")
    new = "openssl req -x509 -days 2 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256"
    for flags in (
        "-subj /CN=authority -keyout ca.key -out ca.crt",
        "-subj /CN=pathcut -keyout tls.key -out tls.crt -CA ca.crt -CAkey ca.key"
        f" -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:{address}",
    ):
        subprocess.run(f"{new} {flags}".split(), cwd=folder, check=True, timeout=PATIENCE)
    return {name: (folder / name).read_text() for name in ("ca.crt", "tls.crt", "tls.key")}


def write_jobs(path: Path, count: int, vertices: int, time_limit: float = 60) -> str:
    """Random 5-regular graphs: quick at 20 vertices, and at 400 only a time limit ends them."""
    graphs = (nx.random_regular_graph(5, vertices, seed) for seed in range(count))
    jobs = (
        {"name": f"job-{number}", "edges": list(graph.edges), "time_limit": time_limit}
        for number, graph in enumerate(graphs)
    )
    path.write_text("".join(json.dumps(job) + "\n" for job in jobs))
    path.chmod(0o644)
    return str(path)


class Prometheus:
    """Scrapes what the ServiceMonitor selects, with the labels that the Operator would add."""

    def __init__(self, node: Node, folder: Path) -> None:
        self._node, self._folder, self._address = node, folder, f"127.0.0.1:{free_port()}"
        monitor = node.release.one("ServiceMonitor")["spec"]
        (self._endpoint,) = monitor["endpoints"]
        (self._service,) = (
            service["spec"]
            for service in node.release.all("Service")
            if selects(monitor["selector"]["matchLabels"], service["metadata"]["labels"])
        )

    @contextmanager
    def up(self) -> Iterator[None]:
        self.discover()
        job = {
            "job_name": "pathcut",
            "metrics_path": self._endpoint["path"],
            "file_sd_configs": [{"files": ["targets.json"]}],
        }
        config = self._folder / "prometheus.yaml"
        config.write_text(yaml.dump({"global": {"scrape_interval": "1s"}, "scrape_configs": [job]}))
        command = [
            required("prometheus"),
            f"--config.file={config}",
            f"--storage.tsdb.path={self._folder / 'series'}",
            f"--web.listen-address={self._address}",
        ]
        with running(command, self._folder / "prometheus.log") as server:
            server.wait_for_output("ready to receive web requests")
            yield

    def discover(self) -> None:
        (port,) = (
            port for port in self._service["ports"] if port["name"] == self._endpoint["port"]
        )
        groups = [
            {
                "targets": [f"{pod.address}:{pod.port(port['targetPort'])}"],
                "labels": {"namespace": NAMESPACE, "pod": pod.name},
            }
            for pod in self._node.selected(self._service["selector"])
            if "ports" in pod.container
        ]
        (self._folder / "targets.new").write_text(json.dumps(groups))
        (self._folder / "targets.new").replace(self._folder / "targets.json")

    def query(self, expression: str) -> list[float]:
        query = urllib.parse.urlencode({"query": expression})
        answer = json.loads(fetch(f"http://{self._address}/api/v1/query?{query}"))
        return [float(series["value"][1]) for series in answer["data"]["result"]]

    def wait_for(self, expression: str, expected: list[float]) -> None:
        wait_for(f"{expression} to be {expected}", lambda: self.query(expression) == expected)
