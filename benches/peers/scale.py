"""Measures pathcut where peers give no proof: at a time limit, on huge graphs, and over threads."""

import argparse
import statistics
import tempfile
from pathlib import Path

import generate
import networkx as nx
from runs import build_pathcut, cost_flags, run_with_memory, solve

REPEATS = 3


def at_limit(binary: Path, files: list[Path], seconds: float, *, costs: bool, threads: int) -> None:
    print("| graph | cover | bound | gap | seconds | MB |\n| --- |" + " --: |" * 5)
    gaps = []
    for file in files:
        with cost_flags(file, costs=costs) as flags:
            run = run_with_memory(binary, file, "--time-limit", seconds, *flags, threads=threads)
        gaps.append(run.gap)
        figures = f"{run.lower_bound} | {run.gap:.1%} | {run.seconds:.2f} | {run.megabytes:.0f}"
        print(f"| {file.name.split('.')[0]} | {run.value} | {figures} |", flush=True)
    print(f"\nmean gap {statistics.mean(gaps):.2%}")


def growth(binary: Path, scratch: Path) -> None:
    """A budget that any cover meets makes `solve` end at its first checked cover."""
    print("| kind | 1M edges | 10M edges | growth in time | in memory |\n| --- |" + " --: |" * 4)
    for kind in generate.KINDS:
        figures = []
        for edges in (10**6, 10**7):
            generate.write(kind, edges, file := scratch / "graph.txt")
            runs = [run_with_memory(binary, file, "--budget", edges) for _ in range(REPEATS)]
            figures.append((statistics.median(run.seconds for run in runs), runs[0].megabytes))
        cells = [f"{seconds:.2f} s, {megabytes:.0f} MB" for seconds, megabytes in figures]
        cells += [f"{large / small:.1f}×" for small, large in zip(*figures, strict=True)]
        print(f"| {kind} | {' | '.join(cells)} |", flush=True)


def threads(binary: Path, scratch: Path) -> None:
    for seed in range(400):
        graph = nx.random_regular_graph(3, 70, seed=seed)
        nx.write_edgelist(graph, scratch / f"{seed}.txt", data=False)
    one, two = (
        statistics.median(solve(binary, scratch, "--threads", count)[1] for _ in range(REPEATS))
        for count in (1, 2)
    )
    print(f"400 cubic graphs: {one:.2f} s on one thread, {two:.2f} s on two: {one / two:.2f}×")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["limit", "growth", "threads"])
    parser.add_argument("files", nargs="*", type=Path, help="the graphs, for `limit`")
    parser.add_argument("--seconds", type=float, default=20, help="the time limit, for `limit`")
    parser.add_argument("--costs", action="store_true", help="costs from 1 to 100, for `limit`")
    parser.add_argument("--threads", type=int, default=1, help="for `limit`")
    parser.add_argument("--pathcut", type=Path, help="the binary (default: build it)")
    options = parser.parse_args()
    binary = options.pathcut or build_pathcut()
    with tempfile.TemporaryDirectory() as scratch:
        if options.what == "limit":
            files, seconds = options.files, options.seconds
            at_limit(binary, files, seconds, costs=options.costs, threads=options.threads)
        else:
            {"growth": growth, "threads": threads}[options.what](binary, Path(scratch))


if __name__ == "__main__":
    main()
