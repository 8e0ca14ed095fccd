"""Solves each graph of a folder without a certificate and with one, and checks that."""

import argparse
import json
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from lengths import read_rows
from runs import build_pathcut, solve


@dataclass(frozen=True)
class Measured:
    is_proven: bool
    stated: int
    certified: int
    solving: float
    certifying: float
    checking: float
    megabytes: float

    @property
    def is_whole(self) -> bool:
        return self.certified >= self.stated


def measure(binary: Path, graph: Path, flags: list[str], limits: tuple[float, float]) -> Measured:
    arguments = (graph, *flags, "--quiet", "--threads", 1, "--time-limit")
    (plain,), solving = solve(binary, *arguments, limits[0])
    with tempfile.TemporaryDirectory() as folder:
        proof, cover = Path(folder, "proof"), Path(folder, "cover.json")
        (result,), certifying = solve(binary, *arguments, limits[1], "--certificate", proof)
        cover.write_text(json.dumps(result))
        command = [binary, "verify", graph, cover, *flags, "--certificate", proof, "--json"]
        started = time.perf_counter()
        checked = subprocess.run(list(map(str, command)), capture_output=True, check=True)
        checking, megabytes = time.perf_counter() - started, proof.stat().st_size / 1e6
    bound, is_proven = json.loads(checked.stdout)["certified_bound"], plain["status"] == "optimal"
    stated = max(plain["lower_bound"], result["lower_bound"])
    return Measured(is_proven, stated, bound, solving, certifying, checking, megabytes)


def summary(runs: list[Measured]) -> str:
    proven = [run for run in runs if run.is_proven]
    whole = [run for run in proven if run.is_whole]
    loss = max(1 - run.certified / max(run.stated, 1) for run in runs)
    quick = sum(run.certifying <= 4 * run.solving + 1 for run in whole)
    checked = sum(run.checking <= 5 * run.solving + 1 for run in whole)
    return (
        f"{len(whole)} of {len(proven)} optima are certified: {quick} within 4 times the solve "
        f"plus 1 s, and {checked} are checked within 5 times plus 1 s. A certified bound is "
        f"at most {loss:.1%} below the stated one, and a file has at most "
        f"{max(run.megabytes for run in runs):.0f} MB."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of graphs, or with lengths.tsv, of its rows")
    parser.add_argument("--seconds", type=float, default=20, help="the limit with a certificate")
    parser.add_argument("--plain-seconds", type=float, default=5, help="the limit without")
    parser.add_argument("--only", default="", help="a pattern for the names")
    parser.add_argument("--pathcut", type=Path, help="the binary (default: build it)")
    options = parser.parse_args()

    if (options.folder / "lengths.tsv").exists():
        questions = [
            (
                row.name,
                row.file,
                ["--path-vertices", str(row.length), *["--directed"] * row.directed],
            )
            for row in read_rows(options.folder)
        ]
    else:
        questions = [(file.name, file, []) for file in sorted(options.folder.iterdir())]
    binary, runs = options.pathcut or build_pathcut(), []
    print("| graph | stated | certified | solve, s | with a certificate | check | MB |")
    print("| --- |" + " --: |" * 6)
    for name, file, flags in questions:
        if re.search(options.only, name):
            run = measure(binary, file, flags, (options.plain_seconds, options.seconds))
            figures = (run.solving, run.certifying, run.checking, run.megabytes)
            cells = [name, str(run.stated), str(run.certified), *(f"{x:.2f}" for x in figures)]
            print(f"| {' | '.join(cells)} |", flush=True)
            runs.append(run)
    print(f"\n{summary(runs)}")


if __name__ == "__main__":
    main()
