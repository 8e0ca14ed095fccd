"""Runs pathcut beside another build of it, each on a core of its own, and prints a table."""

import argparse
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from compare import check
from runs import Run, build_pathcut, run_pathcut, run_with_memory

QUICK_SECONDS = 0.2


def cell(run: Run) -> str:
    if run.proven:
        return f"{run.value} in {run.seconds:.3g} s"
    return f"{run.lower_bound}–{run.value}, {run.gap:.1%}"


def measure(binaries: list[Path], file: Path, seconds: float, engine: str) -> list[Run]:
    """Quick proofs are timed again in turns, without GNU time, whose start would count."""
    flags = ("--engine", engine)
    with ThreadPoolExecutor(len(binaries)) as pool:
        started = [
            pool.submit(run_with_memory, binary, file, "--time-limit", seconds, *flags)
            for binary in binaries
        ]
    runs = [run.result() for run in started]
    return [
        replace(run, seconds=run_pathcut(binary, file, seconds, *flags).seconds)
        if run.seconds < QUICK_SECONDS
        else run
        for binary, run in zip(binaries, runs, strict=True)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", type=Path, help="the other binary")
    parser.add_argument("folder", type=Path, help="PACE files or edge lists, plain or gzipped")
    parser.add_argument("--seconds", type=float, default=20, help="the limit per graph")
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--pathcut", type=Path, help="the binary (default: build it)")
    options = parser.parse_args()
    binaries = {"pathcut": options.pathcut or build_pathcut(), "baseline": options.baseline}

    print("| graph | pathcut | baseline |\n| --- | --: | --: |")
    rows = []
    for file in sorted(options.folder.iterdir()):
        runs = measure(list(binaries.values()), file, options.seconds, options.engine)
        check(file, dict(zip(binaries, runs, strict=True)))
        print(f"| {file.name.split('.')[0]} | {' | '.join(map(cell, runs))} |", flush=True)
        rows.append(runs)
    print()
    for name, column in zip(binaries, zip(*rows, strict=True), strict=True):
        gaps = [run.gap for run in column]
        print(
            f"{name}: {sum(run.proven for run in column)} of {len(column)} proven; "
            f"mean gap {statistics.mean(gaps):.2%}, worst {max(gaps):.1%}; "
            f"geometric mean {statistics.geometric_mean(run.seconds for run in column):.4f} s; "
            f"at most {max(run.megabytes for run in column):.0f} MB"
        )


if __name__ == "__main__":
    main()
