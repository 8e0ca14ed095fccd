"""Runs pathcut beside its peers on a folder of graphs, and writes a table and a cactus plot."""

import argparse
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import graph_files
import matplotlib.pyplot as plt
from runs import Run, build_pathcut, cost_flags, run_pathcut, run_peer
from solvers import PEERS

# For each solver, its runs in the order of the graphs. pathcut comes first.
Results = dict[str, list[Run]]


def check(file: Path, runs: dict[str, Run], *, costs: bool = False) -> None:
    """Ends the benchmark if a cover is none, or if a bound contradicts a cover."""
    graph = graph_files.read(file)
    cost_of = graph_files.costs(graph, vary=costs)
    highest_bound = max(run.lower_bound for run in runs.values())
    for solver, run in runs.items():
        if run.cover is None:
            continue
        if not graph_files.is_cover(graph, run.cover):
            sys.exit(f"{file}: {solver} returned a set that is no cover")
        if run.value != sum(cost_of[v] for v in run.cover):
            sys.exit(f"{file}: {solver} misstates its cover's cost")
        if run.value < highest_bound:
            sys.exit(f"{file}: {solver} has a cover below another solver's bound")


def cell(run: Run) -> str:
    if run.proven:
        return f"{run.seconds:.4f}"
    return "–" if run.cover is None else f"({run.lower_bound}–{run.value})"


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
    best = [
        min((runs[index].seconds for runs in peers if runs[index].proven), default=None)
        for index in range(len(own))
    ]
    leads = [peer / run.seconds for peer, run in zip(best, own, strict=True) if peer and run.proven]
    if leads:
        lines += [
            "",
            f"Some peer proves {sum(peer is not None for peer in best)} graphs, and pathcut proves "
            f"{len(leads)} of those. On them, the best peer for each graph takes",
            f"{statistics.geometric_mean(leads):.1f} times as long as pathcut in the geometric "
            f"mean: {min(leads):.1f} times at least, and {max(leads):.0f} at most.",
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
        cells = [file.name.split(".")[0], str(runs[0].value), *map(cell, runs)]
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
    parser.add_argument("--costs", action="store_true", help="give vertices costs from 1 to 100")
    parser.add_argument("--jobs", type=int, default=1, help="peers to run side by side")
    parser.add_argument("--out", type=Path, default=Path("docs/benchmarks"), help="a folder")
    parser.add_argument("--pathcut", type=Path, help="the binary (default: build it)")
    options = parser.parse_args()

    files = sorted(file for file in options.folder.iterdir() if file.is_file())
    binary = options.pathcut or build_pathcut()
    results: Results = {"pathcut": []}
    for file in files:
        with cost_flags(file, costs=options.costs) as flags:
            results["pathcut"].append(run_pathcut(binary, file, options.seconds, *flags))
    with ThreadPoolExecutor(options.jobs) as pool:
        started = {
            peer: [
                pool.submit(run_peer, peer, file, options.seconds, costs=options.costs)
                for file in files
            ]
            for peer in options.peers
        }
        results |= {peer: [run.result() for run in runs] for peer, runs in started.items()}
    for index, file in enumerate(files):
        check(file, {solver: runs[index] for solver, runs in results.items()}, costs=options.costs)

    options.out.mkdir(parents=True, exist_ok=True)
    name = options.folder.resolve().name + ("-costs" if options.costs else "")
    write_table(options.out / f"{name}.md", files, results, options.seconds)
    write_plot(options.out / f"{name}.svg", results)
    print("\n".join(summary(results, options.seconds)))


if __name__ == "__main__":
    main()
