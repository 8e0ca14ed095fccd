"""Times `--prefer` beside a plain solve, and `explain` beside a plain solve for each site."""

import argparse
import json
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import graph_files
from runs import build_pathcut, solve

NEW_LINKS = 5
ONE_THREAD = ("--threads", "1", "--quiet")


def write(file: Path, edges: list[list[str]]) -> Path:
    file.write_text("".join(f"{u} {v}\n" for u, v in edges))
    return file


def time_preference(binary: Path, graph: Path, scratch: Path, seeds: int) -> None:
    """A row of medians over several sets of new links, for a graph that is proven in a second."""
    neighbours = graph_files.read(graph)
    edges = [[u, v] for u, around in neighbours.items() for v in around if u < v]
    (before,), _ = solve(binary, write(scratch / "old.txt", edges), "--time-limit", 1, *ONE_THREAD)
    if before["status"] != "optimal":
        return
    (plan := scratch / "plan.json").write_text(json.dumps(before))
    rows = []
    for rng in map(random.Random, range(seeds)):
        links = [rng.sample(list(neighbours), 2) for _ in range(NEW_LINKS)]
        changed = write(scratch / "new.txt", edges + links)
        (fresh,), plain = solve(binary, changed, *ONE_THREAD)
        (near,), preferring = solve(binary, changed, "--prefer", plan, *ONE_THREAD)
        assert (near["status"], near["size"]) == ("optimal", fresh["size"]), graph
        added = len(set(fresh["cover"]) - set(before["cover"]))
        rows.append((plain, preferring, preferring / plain, added, near["added"]))
    plain, preferring, ratio, added, fewest = map(statistics.median, zip(*rows, strict=True))
    cells = f"{plain:.3f} | {preferring:.3f} | {ratio:.1f} | {max(row[2] for row in rows):.1f}"
    print(f"| {graph.name.split('.')[0]} | {cells} | {added:.0f} | {fewest:.0f} |", flush=True)


def time_explanation(binary: Path, graph: Path, scratch: Path) -> None:
    """It also checks each site's figure against its own solve."""
    started = time.perf_counter()
    command = [str(binary), "explain", str(graph), "--json", *ONE_THREAD]
    explanation = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    explaining, solving = time.perf_counter() - started, 0.0
    for site in explanation["sites"]:
        (barred := scratch / "site.txt").write_text(site["vertex"])
        (without,), seconds = solve(binary, graph, "--protect", barred, *ONE_THREAD)
        assert without["size"] - explanation["size"] == site["extra_without"], site
        solving += seconds
    sites = explanation["size"]
    print(f"{graph.name}: explain {explaining:.2f} s; {sites} plain solves {solving:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", type=Path, help="the folder of the set `networks`")
    parser.add_argument("--explain", nargs="*", default=["exnet-water.txt.gz"], metavar="NAME")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--pathcut", type=Path, help="the binary (default: build it)")
    options = parser.parse_args()
    binary = options.pathcut or build_pathcut()
    print("| graph | plain, s | --prefer, s | ratio | worst | added afresh | fewest |")
    print("| --- |" + " --: |" * 6)
    with tempfile.TemporaryDirectory() as scratch:
        for graph in sorted(options.networks.glob("*.gz")):
            time_preference(binary, graph, Path(scratch), options.seeds)
        for name in options.explain:
            time_explanation(binary, options.networks / name, Path(scratch))


if __name__ == "__main__":
    main()
