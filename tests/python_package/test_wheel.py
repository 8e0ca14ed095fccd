"""The wheel in a fresh environment outside the checkout, and the examples in the docs."""

import json
import re
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path
from typing import Any

import networkx as nx
import pytest

from harness.processes import PATIENCE, ROOT, running, wait_for
from harness.service import Service

# `.ci/run install_wheel` builds it, and installs it for the other tests here.
WHEELS = ROOT / "target/python/wheels"


@pytest.fixture(scope="module")
def scripts(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """The `bin` of an environment that has the wheel and NetworkX, and nothing else."""
    folder = tmp_path_factory.mktemp("fresh")
    venv.create(folder, symlinks=True)
    (wheel,) = WHEELS.glob("pathcut-*-abi3-*.whl")
    pip = [sys.executable, "-m", "pip", "--python", str(folder / "bin/python")]
    subprocess.run([*pip, "install", "--no-index", str(wheel)], check=True, timeout=PATIENCE)
    (packages,) = folder.glob("lib/*/site-packages")
    (packages / "networkx").symlink_to(Path(nx.__file__).parent)
    return folder / "bin"


def run(*command: Any, cwd: Path, status: int = 0) -> str:
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == status, done.stderr
    return done.stdout


def test_it_imports_no_other_library(tmp_path: Path) -> None:
    program = """
import sys
before = set(sys.modules)
import pathcut
pathcut.solve(iter([(1, 2)]))
print({name.split(".")[0] for name in sys.modules.keys() - before} - sys.stdlib_module_names)
"""
    assert run(sys.executable, "-c", program, cwd=tmp_path) == "{'pathcut'}\n"


def test_python_may_exit_while_a_loop_is_being_woken(service: Service, tmp_path: Path) -> None:
    program = f"""
import asyncio, sys, time, pathcut

class Loop(asyncio.SelectorEventLoop):
    def call_soon_threadsafe(self, *args, **context):
        super().call_soon_threadsafe(*args, **context)
        time.sleep(0.2)

class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.6)

async def main():
    async with pathcut.AsyncClient("{service.url}") as client:
        print((await client.solve([(1, 2), (2, 3), (3, 4)])).size)

sys.slow_exit = SlowExit()
Loop().run_until_complete(main())
"""
    assert run(sys.executable, "-c", program, cwd=tmp_path) == "1\n"


@pytest.mark.parametrize("service", [["--local-workers=0"]], indirect=True)
def test_it_solves_alone_and_through_servers_across_a_cut(
    scripts: Path, service: Service, tmp_path: Path
) -> None:
    program = f"""
import networkx as nx, pathcut
graphs = {{"club": nx.karate_club_graph(), "grid": nx.grid_2d_graph(5, 5)}}
with pathcut.Client("{service.url}") as client:
    batch = client.submit(graphs)
    print("sent", flush=True)
    for result in batch:
        graph = graphs[result.key]
        assert pathcut.verify(graph, result.cover) and result.size == pathcut.solve(graph).size
        print(result.key, result.status, result.size)
"""
    with running([scripts / "python", "-c", program], tmp_path / "out", cwd=tmp_path) as child:
        child.wait_for_output("sent")
        service.relay.cut_after(100)
        with service.with_worker():
            assert child.wait() == 0
    assert service.relay.cuts == 1
    assert sorted(child.output().splitlines()) == ["club optimal 9", "grid optimal 8", "sent"]


def test_it_brings_the_command(scripts: Path, tmp_path: Path, hard: "nx.Graph[Any]") -> None:
    command, grid = scripts / "pathcut", ROOT / "examples/graphs/grid.gr"
    assert json.loads(run(command, "solve", grid, "--json", cwd=tmp_path))["size"] == 12
    run(command, "solve", "missing", cwd=tmp_path, status=1)
    run(command, "solve", "--wrong", cwd=tmp_path, status=2)
    version = run(
        scripts / "python", "-c", "import pathcut as p; print(p.__version__)", cwd=tmp_path
    )
    assert run(scripts / "python", "-m", "pathcut", "-V", cwd=tmp_path) == f"pathcut {version}"

    nx.write_edgelist(hard, tmp_path / "hard.txt", data=False)
    solve = [str(command), "solve", "hard.txt", "--time-limit=0", "--threads=2", "--json"]
    with running(solve, tmp_path / "out", cwd=tmp_path) as child:
        threads = Path(f"/proc/{child.child.pid}/task")
        wait_for("the search", lambda: len(list(threads.iterdir())) > 1)
        child.child.send_signal(signal.SIGINT)
        assert child.wait() == 1
    assert json.loads(child.output())["status"] == "cancelled"


@pytest.mark.parametrize("early", [True, False])
def test_generated_stubs_are_found_beside_it(scripts: Path, tmp_path: Path, early: bool) -> None:
    stubs = tmp_path / ("." if early else "generated") / "pathcut/v1"
    stubs.mkdir(parents=True)
    (stubs / "job_pb2.py").write_text("NAME = 'stub'")
    program = """
import sys, pathcut
sys.path.append("generated")
from pathcut.v1 import job_pb2
print(job_pb2.NAME, pathcut.solve([]).status)
"""
    assert run(scripts / "python", "-c", program, cwd=tmp_path) == "stub optimal\n"


def test_the_native_modules_types_are_true(tmp_path: Path) -> None:
    assert "Success" in run(sys.executable, "-m", "mypy.stubtest", "pathcut._native", cwd=tmp_path)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_print_what_they_say(
    page: str, scripts: Path, service: Service, tmp_path: Path
) -> None:
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    program = "\n".join(blocks).replace("http://127.0.0.1:7404", service.url)
    shutil.copytree(ROOT / "examples/graphs", tmp_path / "examples/graphs")
    said = re.findall(r"print\(.*\)  # (.*)", program)
    assert said and run(scripts / "python", "-c", program, cwd=tmp_path).splitlines() == said
