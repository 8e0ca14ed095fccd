"""Runs pathcut and the peers as processes, and measures them."""

import json
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Run:
    cover: list[str] | None
    lower_bound: int
    seconds: float
    megabytes: float = 0.0

    @property
    def proven(self) -> bool:
        return self.cover is not None and len(self.cover) == self.lower_bound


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


def run_pathcut(binary: Path, graph: Path, seconds: float) -> Run:
    """One thread. A quick run is made five times, and counts with its median."""
    arguments = (graph, "--threads", 1, "--time-limit", seconds)
    (result,), took = solve(binary, *arguments)
    if took < 1:
        took = statistics.median([took, *(solve(binary, *arguments)[1] for _ in range(4))])
    return Run(result["cover"], result["lower_bound"], took)


def run_with_memory(binary: Path, graph: Path, *arguments: object) -> Run:
    """One thread, under GNU time: a child of this process would inherit its peak memory."""
    with tempfile.NamedTemporaryFile("r") as report, tempfile.TemporaryFile() as output:
        command = ["time", "-f", "%M", "-o", report.name, binary, "solve", graph, "--json"]
        started = time.perf_counter()
        words = [*map(str, (*command, "--threads", 1, *arguments))]
        subprocess.run(words, stdout=output, check=True)
        seconds = time.perf_counter() - started
        output.seek(0, os.SEEK_SET)
        result = json.load(output)
        return Run(result["cover"], result["lower_bound"], seconds, int(report.read()) / 1024)


def run_peer(peer: str, graph: Path, seconds: float) -> Run:
    command = [sys.executable, str(Path(__file__).with_name("solvers.py")), peer, str(seconds)]
    try:
        done = subprocess.run(
            [*command, str(graph)], capture_output=True, text=True, timeout=2 * seconds + 60
        )
    except subprocess.TimeoutExpired:
        return Run(None, 0, seconds)
    if done.returncode == -signal.SIGALRM or "too many paths" in done.stderr:
        return Run(None, 0, seconds)
    if done.returncode:
        sys.exit(f"{peer} failed on {graph}:\n{done.stderr}")
    return Run(**json.loads(done.stdout))
