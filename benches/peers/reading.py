"""Times the reading of one huge random graph in several formats, in turns with another build."""

import argparse
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from generate import Edges
from runs import build_pathcut


@dataclass(frozen=True)
class Layout:
    head: str
    edge: str
    tail: str = ""


LAYOUTS = {
    "numbers.txt": Layout("", "{} {}\n"),
    "numbers.csv": Layout("source,target\n", "{},{}\n"),
    "names.csv": Layout("source,target\n", "site{},site{}\n"),
    "pace.gr": Layout("p tw {vertices} {edges}\n", "{} {}\n"),
    "names.dot": Layout("graph {{\n", "site{} -- site{};\n", "}\n"),
}


def write(file: Path, ends: Edges) -> None:
    layout = LAYOUTS[file.name]
    with file.open("w") as text:
        text.write(layout.head.format(vertices=ends.max(), edges=len(ends)))
        for chunk in np.array_split(ends, 1 + len(ends) // 100_000):
            text.writelines(layout.edge.format(u, v) for u, v in chunk.tolist())
        text.write(layout.tail)


def read(binary: Path, file: Path) -> tuple[float, float]:
    """CPU seconds and peak MiB of `draw`, which reads the graph and finds it too large."""
    command = ["time", "-f", "%U %S %M", str(binary), "draw", str(file)]
    lines = subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    if not any("draw" in line for line in lines):
        sys.exit(f"{binary} did not read {file}: {lines}")
    user, system, kibibytes = map(float, lines[-1].split())
    return user + system, kibibytes / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("others", nargs="*", type=Path, help="other builds, to compare with")
    parser.add_argument("--edges", type=int, default=10**7)
    parser.add_argument("--repeat", type=int, default=5)
    parser.add_argument("--pathcut", type=Path, help="the binary (default: build it)")
    options = parser.parse_args()
    binaries = [options.pathcut or build_pathcut(), *options.others]
    ends = 1 + np.random.default_rng(0).integers(options.edges // 3, size=(options.edges, 2))

    print(f"| file | {' | '.join(map(str, binaries))} |\n| --- |{' --: |' * len(binaries)}")
    for name in LAYOUTS:
        with tempfile.TemporaryDirectory() as scratch:
            write(file := Path(scratch) / name, ends)
            turns = [[read(binary, file) for binary in binaries] for _ in range(options.repeat)]
        medians = [
            map(statistics.median, zip(*runs, strict=True)) for runs in zip(*turns, strict=True)
        ]
        cells = [f"{seconds:.2f} s, {mebibytes:.0f} MiB" for seconds, mebibytes in medians]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
