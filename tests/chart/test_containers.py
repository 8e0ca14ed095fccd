"""The Dockerfile and compose.yaml, as far as they can be tried without a container engine."""

import json
import re
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import yaml

from chart.node import new_address
from chart.release import render
from harness.processes import BINARIES, PATIENCE, ROOT, running


def test_the_build_context_holds_all_that_cargo_reads(tmp_path: Path) -> None:
    kept = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    for path in (path for pattern in kept for path in ROOT.glob(pattern)):
        copy = tmp_path / path.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if path.is_dir() else shutil.copy)(path, copy)
    manifest = f"--manifest-path={tmp_path / 'Cargo.toml'}"
    command = ["cargo", "metadata", "--no-deps", "--offline", "--format-version=1", manifest]
    packages = json.loads(subprocess.check_output(command, timeout=PATIENCE))["packages"]
    targets = [target for package in packages for target in package["targets"]]
    binaries = {target["name"] for target in targets if target["kind"] == ["bin"]}
    assert binaries == {"pathcut", "pathcut-check", "pathcut-coordinator", "pathcut-worker"}
    for source in (tmp_path / "src").rglob("*.rs"):
        for included in re.findall(r'include_\w+!\("(.+?)"\)', source.read_text()):
            assert (source.parent / included).exists(), f"{source.name} needs {included}"


def test_the_image_and_the_chart_agree_on_the_user() -> None:
    context = render({}).pod("worker")["spec"]["securityContext"]
    user = f"USER {context['runAsUser']}:{context['runAsGroup']}"
    assert user in (ROOT / "Dockerfile").read_text().splitlines()


def test_the_compose_commands_make_a_cluster(tmp_path: Path) -> None:
    services = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
    (published,), (volume,) = services["coordinator"]["ports"], services["coordinator"]["volumes"]
    host, _, port = published.split(":")
    assert host == "127.0.0.1", "it has no authentication"
    address = new_address()

    def start(name: str, stack: ExitStack, ready: str) -> None:
        program, *args = services[name]["command"]
        places = {"0.0.0.0": address, "//coordinator": f"//{address}"}
        for place, local in (places | {volume.split(":")[1]: str(tmp_path)}).items():
            args = [arg.replace(place, local) for arg in args]
        log = tmp_path / f"{name}.log"
        process = stack.enter_context(running([BINARIES / program, *args], log, env={}))
        process.wait_for_output(ready)

    with ExitStack() as stack:
        start("coordinator", stack, ready="listening")
        start("worker", stack, ready="attached")
        graph, server = str(ROOT / "examples/graphs/grid.gr"), f"--server=http://{address}:{port}"
        solve = [str(BINARIES / "pathcut"), "solve", graph, server, "--json"]
        assert json.loads(subprocess.check_output(solve, timeout=PATIENCE))["status"] == "optimal"
