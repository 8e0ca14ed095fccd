"""Measures the installed Python package: beside RC2, on a large array, and on a long stream."""

import argparse
import resource
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import graph_files
import networkx as nx
import numpy as np
import pathcut
from compare import check, summary
from runs import Run, run_peer

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def run_package(file: Path, seconds: float) -> Run:
    """The whole call on one thread. A quick one is made five times, and counts with its median."""
    graph = nx.from_dict_of_lists({**graph_files.read(file)})

    def solve() -> pathcut.Result:
        return pathcut.solve(graph, threads=1, time_limit=seconds)

    result, took = timed(solve)
    if took < 1:
        took = statistics.median([took, *(timed(solve)[1] for _ in range(4))])
    return Run(result.cover, int(result.lower_bound), took)


def beside_rc2(args: argparse.Namespace) -> None:
    results: dict[str, list[Run]] = {"pathcut": [], "rc2": []}
    for file in sorted(args.folder.iterdir()):
        own, peer = run_package(file, args.seconds), run_peer("rc2", file, args.seconds)
        check(file, {"pathcut": own, "rc2": peer})
        results["pathcut"].append(own)
        results["rc2"].append(peer)
    print("\n".join(summary(results, args.seconds)))


def array(args: argparse.Namespace) -> None:
    """All of the call but the solver's own time, beside NetworkX taking in the same edges."""
    random = np.random.default_rng(0)
    close = random.integers(args.edges // 3, size=(args.edges, 2))
    scattered = random.integers(2**62, size=args.edges // 3)[close]

    def intake(edges: object) -> float:
        result, took = timed(lambda: pathcut.solve(edges, threads=1, gap=100))
        return took - result.seconds

    for name, edges in (("close", close), ("scattered", scattered)):
        own = statistics.median(intake(edges) for _ in range(3))
        _, peer = timed(lambda: nx.Graph(edges.tolist()))  # noqa: B023
        print(f"{name} numbers: {own:.3f} s; NetworkX takes {peer / own:.0f} times as long")


def stream(args: argparse.Namespace) -> None:
    def peak_megabytes() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    rings = ([(f"{job}-{v}", f"{job}-{(v + 1) % 8}") for v in range(8)] for job in range(args.jobs))
    with pathcut.Client(args.server) as client:
        before = peak_megabytes()
        count, took = timed(lambda: sum(result.size == 2 for result in client.solve_many(rings)))
    growth = peak_megabytes() - before
    print(f"{count} right answers in {took:.0f} s; the peak memory grew by {growth:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("rc2")
    command.add_argument("folder", type=Path)
    command.add_argument("--seconds", type=float, default=10)
    command.set_defaults(run=beside_rc2)
    command = commands.add_parser("array")
    command.add_argument("--edges", type=int, default=1_000_000)
    command.set_defaults(run=array)
    command = commands.add_parser("stream")
    command.add_argument("server", metavar="URL")
    command.add_argument("--jobs", type=int, default=1_000_000)
    command.set_defaults(run=stream)
    args = parser.parse_args()
    args.run(args)


if __name__ == "__main__":
    main()
