"""Runs pathcut and the peers as processes, and measures them."""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import graph_files

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Run:
    cover: list[str] | None
    lower_bound: int
    seconds: float
    megabytes: float = 0.0
    cost: int | None = None

    @property
    def value(self) -> int:
        """What the bound is about: the cover's cost, or else its size."""
        return len(self.cover or []) if self.cost is None else self.cost

    @property
    def proven(self) -> bool:
        return self.cover is not None and self.value == self.lower_bound

    @property
    def gap(self) -> float:
        return (self.value - self.lower_bound) / max(self.value, 1)


def build_pathcut() -> Path:
    subprocess.run(["cargo", "build", "--release", "--bin", "pathcut"], cwd=ROOT, check=True)
    return ROOT / "target/release/pathcut"


def solve(binary: Path, *arguments: object) -> tuple[list[Any], float]:
    """The results of `pathcut solve`, and the whole process's seconds."""
    command = [str(binary), "solve", "--json", *map(str, arguments)]
    started = time.perf_counter()
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    seconds = time.perf_counter() - started
    return [json.loads(line) for line in output.splitlines()], seconds


@contextmanager
def cost_flags(file: Path, *, costs: bool) -> Iterator[list[str]]:
    """The flags that give a graph the benchmarks' costs, if it is to have any."""
    if not costs:
        yield []
        return
    with tempfile.NamedTemporaryFile("w", suffix=".txt") as table:
        rows = graph_files.costs(graph_files.read(file), vary=True).items()
        table.writelines(f"{label} {cost}\n" for label, cost in rows)
        table.flush()
        # Vertices without edges are not in the table.
        yield ["--costs", table.name, "--default-cost", "1"]


def run_pathcut(binary: Path, graph: Path, seconds: float, *flags: str) -> Run:
    """One thread. A quick run is made five times, and counts with its median."""
    arguments = (graph, "--threads", 1, "--time-limit", seconds, *flags)
    (result,), took = solve(binary, *arguments)
    if took < 1:
        took = statistics.median([took, *(solve(binary, *arguments)[1] for _ in range(4))])
    return Run(result["cover"], result["lower_bound"], took, cost=result.get("cost"))


def run_with_memory(binary: Path, graph: Path, *arguments: object, threads: int = 1) -> Run:
    """Under GNU time: a child of this process would inherit its peak memory."""
    with tempfile.NamedTemporaryFile("r") as report, tempfile.TemporaryFile() as output:
        command = ["time", "-f", "%M", "-o", report.name, binary, "solve", graph, "--json"]
        started = time.perf_counter()
        words = [*map(str, (*command, "--threads", threads, *arguments))]
        subprocess.run(words, stdout=output, check=True)
        seconds = time.perf_counter() - started
        output.seek(0, os.SEEK_SET)
        result = json.load(output)
        megabytes = int(report.read()) / 1024
        return Run(result["cover"], result["lower_bound"], seconds, megabytes, result.get("cost"))


def run_peer(peer: str, graph: Path, seconds: float, *, costs: bool = False) -> Run:
    return run_script("solvers.py", peer, seconds, graph, *["--costs"] * costs)


def run_script(script: str, peer: str, seconds: float, graph: Path, *flags: str) -> Run:
    """A peer that takes twice its limit, with building its model, has no answer."""
    command = [sys.executable, str(Path(__file__).with_name(script)), peer, str(seconds)]
    command += [str(graph), *flags]
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=2 * seconds + 10)
    except subprocess.TimeoutExpired:
        return Run(None, 0, seconds)
    if done.returncode == -signal.SIGALRM or "too many paths" in done.stderr:
        return Run(None, 0, seconds)
    if done.returncode:
        sys.exit(f"{peer} failed on {graph}:\n{done.stderr}")
    return Run(**json.loads(done.stdout))
