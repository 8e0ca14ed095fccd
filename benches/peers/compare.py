"""Runs pathcut beside its peers on a folder of graphs, and writes a table and a cactus plot."""

import argparse
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import graph_files
import matplotlib.pyplot as plt
from runs import Run, build_pathcut, run_pathcut, run_peer
from solvers import PEERS

# For each solver, its runs in the order of the graphs. pathcut comes first.
Results = dict[str, list[Run]]
# Below this, a peer's time is mostly the start of its solver.
NOTICEABLE_SECONDS = 0.05


def check(file: Path, runs: dict[str, Run]) -> None:
    """Ends the benchmark if a cover is none, or if a bound contradicts a cover."""
    graph = graph_files.read(file)
    highest_bound = max(run.lower_bound for run in runs.values())
    for solver, run in runs.items():
        if run.cover is not None and not graph_files.is_cover(graph, run.cover):
            sys.exit(f"{file}: {solver} returned a set that is no cover")
        if run.cover is not None and len(run.cover) < highest_bound:
            sys.exit(f"{file}: {solver} has a cover below another solver's bound")


def cell(run: Run) -> str:
    if run.proven:
        return f"{run.seconds:.4f}"
    return "–" if run.cover is None else f"({run.lower_bound}–{len(run.cover)})"


def summary(results: Results, seconds: float) -> list[str]:
    own, *peers = results.values()
    lines = ["| solver | proven | geometric mean, s | times pathcut's |", "| --- |" + " --: |" * 3]
    means = {
        solver: statistics.geometric_mean(run.seconds if run.proven else seconds for run in runs)
        for solver, runs in results.items()
    }
    for solver, runs in results.items():
        proven, mean = sum(run.proven for run in runs), means[solver]
        ratio = mean / means["pathcut"]
        lines.append(f"| {solver} | {proven} of {len(runs)} | {mean:.4f} | {ratio:.1f} |")
    leads = []
    for index, run in enumerate(own):
        best = min((runs[index].seconds for runs in peers if runs[index].proven), default=0)
        if best > NOTICEABLE_SECONDS:
            leads.append(best / run.seconds if run.proven else 0)
    if leads:
        lines += [
            "",
            f"On the {len(leads)} graphs that the best peer proves in over 50 ms, it takes at "
            f"least {min(leads):.1f} times as long as pathcut, and "
            f"{statistics.median(leads):.0f} times at the median.",
        ]
    return lines


def write_table(path: Path, files: list[Path], results: Results, seconds: float) -> None:
    lines = [
        f"# Benchmark: {path.stem}",
        "",
        f"Written by `benches/peers/compare.py`, with {seconds:g} s per graph.",
        "Times are seconds to a proof. A run without one shows its bound and cover, and counts as",
        "the limit in the mean.",
        "",
        *summary(results, seconds),
        "",
        f"![Graphs proven over time]({path.stem}.svg)",
        "",
        f"| graph | cover | {' | '.join(results)} |",
        "| --- |" + " --: |" * (len(results) + 1),
    ]
    for file, runs in zip(files, zip(*results.values(), strict=True), strict=True):
        cells = [file.name.split(".")[0], str(len(runs[0].cover or [])), *map(cell, runs)]
        lines.append(f"| {' | '.join(cells)} |")
    path.write_text("\n".join(lines) + "\n")


def write_plot(path: Path, results: Results) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "pathcut"})
    figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
    for solver, runs in results.items():
        times = sorted(run.seconds for run in runs if run.proven)
        axes.plot(range(1, len(times) + 1), times, marker=".", label=solver)
    axes.set(xlabel="graphs proven", ylabel="seconds per graph", yscale="log", title=path.stem)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="PACE files or edge lists, plain or gzipped")
    parser.add_argument("--seconds", type=float, default=10, help="the limit per graph and solver")
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=list(PEERS))
    parser.add_argument("--jobs", type=int, default=1, help="peers to run side by side")
    parser.add_argument("--out", type=Path, default=Path("docs/benchmarks"), help="a folder")
    parser.add_argument("--pathcut", type=Path, help="the binary (default: build it)")
    options = parser.parse_args()

    files = sorted(file for file in options.folder.iterdir() if file.is_file())
    binary = options.pathcut or build_pathcut()
    results = {"pathcut": [run_pathcut(binary, file, options.seconds) for file in files]}
    with ThreadPoolExecutor(options.jobs) as pool:
        started = {
            peer: [pool.submit(run_peer, peer, file, options.seconds) for file in files]
            for peer in options.peers
        }
        results |= {peer: [run.result() for run in runs] for peer, runs in started.items()}
    for index, file in enumerate(files):
        check(file, {solver: runs[index] for solver, runs in results.items()})

    options.out.mkdir(parents=True, exist_ok=True)
    name = options.folder.resolve().name
    write_table(options.out / f"{name}.md", files, results, options.seconds)
    write_plot(options.out / f"{name}.svg", results)
    print("\n".join(summary(results, options.seconds)))


if __name__ == "__main__":
    main()
