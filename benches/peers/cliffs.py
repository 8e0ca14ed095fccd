"""Looks for cliffs: dense graphs that should be easy, late stops, and engines that beat `auto`."""

import argparse
import itertools
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import generate
import numpy as np
from runs import build_pathcut, run_pathcut, solve

Edges = Iterable[tuple[int, int]]
ENGINES = ["compression", "treewidth", "maxsat"]
# Times below this are mostly the start of a process.
ALLOWANCE = 0.02


def clique(count: int, first: int = 0) -> Edges:
    return itertools.combinations(range(first, first + count), 2)


def biclique(hubs: int, others: int) -> Edges:
    return itertools.product(range(hubs), range(hubs, hubs + others))


def split_graph(core: int, others: int, degree: int) -> Edges:
    rng = np.random.default_rng(0)
    yield from clique(core)
    for v in range(core, core + others):
        yield from ((u, v) for u in rng.choice(core, degree, replace=False).tolist())


def clique_chain(count: int, size: int) -> Edges:
    for first in range(0, count * size, size):
        yield from clique(size, first)
        yield first + size - 1, first + size


def rings_under_hubs(rings: int) -> Edges:
    for v in range(13 * rings):
        yield v, v - v % 13 + (v + 1) % 13
        yield v, 13 * rings + v % 13


def worn(edges: Edges) -> Edges:
    """Without one edge in a hundred, so that the reductions leave the graph to the engines."""
    rng = np.random.default_rng(0)
    return (edge for edge in edges if rng.random() > 0.01)


def generated(kind: str) -> Edges:
    ends = generate.KINDS[kind](2_000_000, np.random.default_rng(0))
    return ((u, v) for u, v in ends.tolist())


DENSE: dict[str, Callable[[], Edges]] = {
    "K(200)": lambda: clique(200),
    "K(890)": lambda: clique(890),
    "K(17, 20000)": lambda: biclique(17, 20_000),
    "K(630, 630)": lambda: biclique(630, 630),
    "split, 600 and 20,000": lambda: split_graph(600, 20_000, 10),
    "split, 600 and 700": lambda: split_graph(600, 700, 300),
    "chain of 80 K(100)": lambda: clique_chain(80, 100),
}
HUGE: dict[str, Callable[[], Edges]] = {
    "50,000 rings under 13 hubs": lambda: rings_under_hubs(50_000),
    "worn K(2000)": lambda: worn(clique(2000)),
    "worn K(40, 50000)": lambda: worn(biclique(40, 50_000)),
    "road-like": lambda: generated("road-like"),
    "power-law": lambda: generated("power-law"),
}


def write(edges: Edges, file: Path) -> Path:
    with file.open("w") as lines:
        lines.writelines(f"{u} {v}\n" for u, v in edges)
    return file


def dense(binary: Path, scratch: Path) -> None:
    for name, edges in DENSE.items():
        run = run_pathcut(binary, write(edges(), scratch), 4)
        print(f"{name}: {run.lower_bound} to {run.value} in {run.seconds:.2f} s", flush=True)


def cancel_delay(binary: Path, file: Path, after: float) -> float:
    """From Ctrl-C to the end of the process, with printing the cover."""
    command = [str(binary), "solve", str(file), "--json", "--threads=1"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            process.wait(after)
        except subprocess.TimeoutExpired:
            process.send_signal(signal.SIGINT)
        sent = time.perf_counter()
    return time.perf_counter() - sent


def stops(binary: Path, scratch: Path, moments: list[float]) -> None:
    for name, edges in HUGE.items():
        file = write(edges(), scratch)
        limits = []
        for limit in moments:
            (result,), _ = solve(binary, file, "--threads=1", "--time-limit", limit)
            limits.append(max(result["seconds"] - limit, 0))
        cancels = [cancel_delay(binary, file, moment) for moment in moments]
        late = [", ".join(f"{delay:.2f}" for delay in delays) for delays in (limits, cancels)]
        print(f"{name}: limits {late[0]} s late; cancels {late[1]} s", flush=True)


def engines(binary: Path, files: list[Path], seconds: float) -> None:
    """The other engines get only the time in which they would beat `auto`."""
    worst = 0.0
    for file in files:
        auto = run_pathcut(binary, file, seconds)
        if auto.seconds <= ALLOWANCE:
            continue
        for engine in ENGINES:
            run = run_pathcut(binary, file, auto.seconds / 2, "--engine", engine)
            if run.proven:
                worst = max(worst, (auto.seconds - ALLOWANCE) / run.seconds)
                print(f"{file.name}: auto {auto.seconds:.3f} s, {engine} {run.seconds:.3f} s")
    print(f"auto takes at most {max(worst, 2):.1f} times as long as the best engine, plus 20 ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["dense", "stops", "engines"])
    parser.add_argument("files", nargs="*", type=Path, help="the graphs, for `engines`")
    parser.add_argument("--seconds", type=float, default=10, help="the limit, for `engines`")
    parser.add_argument("--at", type=float, nargs="+", default=[1, 3, 7], help="when to stop")
    parser.add_argument("--pathcut", type=Path, help="the binary (default: build it)")
    options = parser.parse_args()
    binary = options.pathcut or build_pathcut()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder) / "graph.txt"
        if options.what == "dense":
            dense(binary, scratch)
        elif options.what == "stops":
            stops(binary, scratch, options.at)
        else:
            engines(binary, options.files, options.seconds)


if __name__ == "__main__":
    main()
