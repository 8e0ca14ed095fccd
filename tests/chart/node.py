"""A stand-in for a node: it runs rendered pods as processes of the real binaries.

Each pod and Service gets a loopback address of its own, and keeps its rendered ports. Volumes are
folders in a scratch folder. Run as root, a pod also gets its rendered user, groups and file modes.
"""

import itertools
import math
import os
import random
import re
import urllib.request
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from chart.release import NAMESPACE, Release, Tree, selects
from harness.processes import PATIENCE, Process, running, wait_for
from harness.relay import Address, Relay

IS_ROOT = os.geteuid() == 0
UNITS = {"": 1, "m": 0.001, "M": 10**6, "G": 10**9, "Mi": 2**20, "Gi": 2**30}
# Chosen at random, so that two runs on one machine do not meet.
_NETWORK = f"127.{random.randint(1, 254)}.{random.randint(0, 254)}"
_HOSTS = itertools.count(1)


def new_address() -> str:
    return f"{_NETWORK}.{next(_HOSTS)}"


def downward(container: Tree, field: Tree) -> int:
    """What the downward API gives for a `resourceFieldRef`."""
    bound, resource = field["resource"].split(".")
    quantity = re.fullmatch(r"([\d.]+)(\w*)", str(container["resources"][bound][resource]))
    assert quantity and field["divisor"] == "1"
    return math.ceil(float(quantity[1]) * UNITS[quantity[2]])


@dataclass
class Pod:
    name: str
    address: str
    manifest: Tree
    process: Process

    @property
    def container(self) -> Tree:
        container: Tree = self.manifest["spec"]["containers"][0]
        return container

    def port(self, name: str) -> int:
        (port,) = (port for port in self.container["ports"] if port["name"] == name)
        return int(port["containerPort"])

    def passes(self, probe: str) -> bool:
        """Call a probe as the kubelet does, in plaintext."""
        call = self.container[probe]["grpc"]
        # A shared connection would remember an earlier refusal, and back off.
        fresh = [("grpc.use_local_subchannel_pool", 1), ("grpc.enable_http_proxy", 0)]
        with grpc.insecure_channel(f"{self.address}:{call['port']}", fresh) as channel:
            request = health_pb2.HealthCheckRequest(service=call["service"])
            try:
                response = health_pb2_grpc.HealthStub(channel).Check(request, timeout=PATIENCE)
            except grpc.RpcError:
                return False
        return bool(response.status == health_pb2.HealthCheckResponse.SERVING)

    def wait_until(self, probe: str) -> None:
        def passes() -> bool:
            self.process.check_alive()
            return self.passes(probe)

        wait_for(f"the {probe} of {self.name}", passes)

    def metrics(self) -> dict[str, float]:
        lines = fetch(f"http://{self.address}:{self.port('metrics')}/metrics").splitlines()
        samples = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        return {series: float(value) for series, value in samples}

    def delete(self) -> None:
        """Stop it as the kubelet does, and insist that it ends well within its grace period."""
        self.process.child.terminate()
        assert self.process.wait(self.manifest["spec"]["terminationGracePeriodSeconds"]) == 0


def fetch(url: str) -> str:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(url, timeout=PATIENCE) as response:
        return str(response.read().decode())


class Node:
    def __init__(self, release: Release, image: Path, folder: Path, stack: ExitStack) -> None:
        self.release = release
        self.secrets: dict[str, dict[str, str]] = {}
        self.pods: list[Pod] = []
        self.service_address = new_address()
        self._image, self._folder, self._stack = image, folder, stack
        self._turns = itertools.count()
        self._service = release.one("Service", "coordinator")
        (port,) = self._service["spec"]["ports"]
        self._target_port = port["targetPort"]
        stack.enter_context(closing(Relay((self.service_address, port["port"]), self._endpoint)))

    def deploy(self, component: str) -> list[Pod]:
        """Start a Deployment's replicas, and wait until they are ready."""
        replicas = self.release.one("Deployment", component)["spec"].get("replicas", 1)
        pods = [self.start(component) for _ in range(replicas)]
        for pod in pods:
            pod.wait_until("readinessProbe")
        return pods

    def start(self, component: str, args: list[str] | None = None) -> Pod:
        """Start one pod. `args` replaces those of its arguments that are not flags."""
        manifest, container = self.release.pod(component), self.release.container(component)
        owner = self.release.one("Pod" if component == "test" else "Deployment", component)
        name, address = f"{owner['metadata']['name']}-{len(self.pods)}", new_address()
        places = self._mount(manifest, container, name) | {
            "0.0.0.0": address,
            f"{self._service['metadata']['name']}.{NAMESPACE}.svc": self.service_address,
        }
        env = {
            entry["name"]: entry.get("value")
            or str(downward(container, entry["valueFrom"]["resourceFieldRef"]))
            for entry in container.get("env", [])
        }

        def localize(text: str) -> str:
            text = re.sub(r"\$\((\w+)\)", lambda variable: env[variable[1]], text)
            return re.sub("|".join(map(re.escape, places)), lambda place: places[place[0]], text)

        rendered = [localize(arg) for arg in container["args"]]
        if args is not None:
            rendered = args + [arg for arg in rendered if arg.startswith("--") and "=" in arg]
        (program,) = container["command"]
        context = manifest["spec"]["securityContext"]
        user = {
            "user": context["runAsUser"],
            "group": context["runAsGroup"],
            "extra_groups": [context["fsGroup"]],
        }
        started = running(
            [self._image / program, *rendered],
            self._folder / f"{name}.log",
            env={key: localize(value) for key, value in env.items()},
            cwd=self._image,
            **(user if IS_ROOT else {}),
        )
        self.pods.append(Pod(name, address, manifest, self._stack.enter_context(started)))
        return self.pods[-1]

    def call(self, *args: str) -> str:
        """Run `pathcut` with the address and credentials of the test pod."""
        process = self.start("test", list(args)).process
        assert process.wait() == 0, process.output()
        return process.output()

    def selected(self, selector: Tree) -> list[Pod]:
        alive = (pod for pod in self.pods if pod.process.child.poll() is None)
        return [pod for pod in alive if selects(selector, pod.manifest["metadata"]["labels"])]

    def _endpoint(self) -> Address | None:
        pods = self.selected(self._service["spec"]["selector"])
        if not (ready := [pod for pod in pods if pod.passes("readinessProbe")]):
            return None
        pod = ready[next(self._turns) % len(ready)]
        return pod.address, pod.port(self._target_port)

    def _mount(self, manifest: Tree, container: Tree, pod: str) -> dict[str, str]:
        """Lay out the volumes, and return the folder that stands for each mount path."""
        group = manifest["spec"]["securityContext"]["fsGroup"] if IS_ROOT else -1
        volumes = {volume["name"]: volume for volume in manifest["spec"].get("volumes", [])}
        places = {}
        for mount in container.get("volumeMounts", []):
            volume = volumes[mount["name"]]
            claim = volume.get("persistentVolumeClaim", {}).get("claimName")
            folder = self._folder / (claim or f"{pod}-{mount['name']}")
            folder.mkdir(exist_ok=True)
            os.chown(folder, -1, group)
            folder.chmod(0o750 if mount.get("readOnly") else 0o2770)
            if claim:
                assert claim == self.release.one("PersistentVolumeClaim")["metadata"]["name"]
            else:
                for path, text in self._files(volume, manifest).items():
                    (folder / path).write_text(text)
                    os.chown(folder / path, -1, group)
                    (folder / path).chmod(volume.get("secret", {}).get("defaultMode", 0o644))
            places[mount["mountPath"]] = str(folder)
        return places

    def _files(self, volume: Tree, manifest: Tree) -> dict[str, str]:
        if source := volume.get("secret"):
            secret = self.secrets[source["secretName"]]
            return {item["path"]: secret[item["key"]] for item in source.get("items", [])} or secret
        if source := volume.get("configMap"):
            config = self.release.one("ConfigMap", volume["name"])
            assert config["metadata"]["name"] == source["name"]
            return dict(config["data"])
        annotations = manifest["metadata"]["annotations"].items()
        fields = {f"metadata.annotations['{key}']": value for key, value in annotations}
        items = volume["downwardAPI"]["items"]
        return {item["path"]: fields[item["fieldRef"]["fieldPath"]] for item in items}
