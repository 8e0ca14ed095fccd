"""Runs pathcut, and peers if asked, on paths of other lengths and on directed graphs.

The folder holds the graphs, at any depth, and `lengths.tsv`. That has a row for each run, with the
columns graph, directed (0 or 1), length, best_cover, best_bound and annealed (a cover, or -).
"""

import argparse
import csv
import re
import statistics
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import any_paths
import graph_files
from length_solvers import PEERS
from runs import Run, build_pathcut, run_pathcut, run_script

# From this length on, the rows are about gaps, and not about proofs.
LONG = 9


@dataclass(frozen=True)
class Row:
    file: Path
    length: int
    directed: bool
    best_cover: int
    best_bound: int

    @property
    def name(self) -> str:
        return f"{self.file.name.split('.')[0]} {self.length}{' directed' * self.directed}"

    @property
    def group(self) -> str:
        if self.length >= LONG:
            return f"length {LONG} or more"
        if self.directed:
            return "directed"
        return "length 2 or 3" if self.length < 4 else f"length 4 to {LONG - 1}"


def read_rows(folder: Path) -> list[Row]:
    files = {file.name: file for file in sorted(folder.rglob("*"))}
    with (folder / "lengths.tsv").open() as table:
        return [
            Row(
                files[row["graph"]],
                int(row["length"]),
                row["directed"] == "1",
                min(int(row[cover]) for cover in ("best_cover", "annealed") if row[cover] != "-"),
                int(row["best_bound"]),
            )
            for row in csv.DictReader(table, delimiter="\t")
        ]


def check(row: Row, runs: dict[str, Run]) -> None:
    """Ends the benchmark if a cover is none, or if a bound contradicts a cover."""
    graph = graph_files.read(row.file, directed=row.directed)
    covers = {solver: run.cover for solver, run in runs.items() if run.cover is not None}
    for solver, cover in covers.items():
        if path := any_paths.uncovered(graph, row.length, cover):
            sys.exit(f"{row.name}: the cover of {solver} misses the path {path}")
    bound = max(row.best_bound, *(run.lower_bound for run in runs.values()))
    if bound > (size := min(row.best_cover, *map(len, covers.values()))):
        sys.exit(f"{row.name}: a bound of {bound} contradicts a cover of {size}")


def cell(run: Run) -> str:
    if run.proven:
        return f"{run.value} in {run.seconds:.3f} s"
    return f"{run.lower_bound}–{'?' if run.cover is None else run.value}"


def summary(group: str, results: list[tuple[Row, dict[str, Run]]], peers: list[str]) -> str:
    own = [(row, runs["pathcut"]) for row, runs in results]
    known = sum(row.best_cover == row.best_bound for row, _ in own)
    times = [run.seconds for _, run in own if run.proven]
    parts = [f"{len(times)} of {len(own)} proven, where the table has {known} optima"]
    parts += [f"the slowest proof took {max(times):.2f} s"] if times else []
    if unproven := [(row, run) for row, run in own if not run.proven]:
        cover = max(run.value / row.best_cover for row, run in unproven)
        bound = min(run.lower_bound / row.best_bound for row, run in unproven)
        longest = max(run.seconds for _, run in unproven)
        parts.append(
            f"the others have at worst {cover:.3f} times the table's cover and {bound:.3f} times "
            f"its bound, after at most {longest:.2f} s"
        )
    for peer in peers:
        proofs = [runs for _, runs in results if runs[peer].proven]
        parts.append(f"{peer} proves {len(proofs)}")
        if both := [runs for runs in proofs if runs["pathcut"].proven]:
            ratios = (runs[peer].seconds / runs["pathcut"].seconds for runs in both)
            parts[-1] += f", in {statistics.geometric_mean(ratios):.1f} times pathcut's time"
    return f"- {group}: {'; '.join(parts)}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=5, help="the limit per row and solver")
    parser.add_argument("--only", default="", help="a pattern for rows such as 'c880 6 directed'")
    parser.add_argument("--peers", nargs="*", choices=list(PEERS), default=[])
    parser.add_argument("--pathcut", type=Path, help="the binary (default: build it)")
    parser.add_argument("--flags", default="", help="more flags for pathcut, as --flags='--seed 1'")
    options = parser.parse_args()

    binary, seconds = options.pathcut or build_pathcut(), options.seconds
    print(f"| row | known | {' | '.join(['pathcut', *options.peers])} |")
    print("| --- |" + " --: |" * (2 + len(options.peers)))
    groups = defaultdict(list)
    for row in read_rows(options.folder):
        if not re.search(options.only, row.name):
            continue
        question = [str(row.length), *["--directed"] * row.directed]
        flags = ["--quiet", "--path-vertices", *question, *options.flags.split()]
        runs = {"pathcut": run_pathcut(binary, row.file, seconds, *flags)}
        for peer in options.peers:
            runs[peer] = run_script("length_solvers.py", peer, seconds, row.file, *question)
        check(row, runs)
        cells = [row.name, f"{row.best_bound}–{row.best_cover}", *map(cell, runs.values())]
        print(f"| {' | '.join(cells)} |", flush=True)
        groups[row.group].append((row, runs))
    print()
    for group, results in groups.items():
        print(summary(group, results, options.peers))


if __name__ == "__main__":
    main()
