"""One hard graph on real processes: how it scales, and what faults cost it.

    cargo build --release
    python3 benches/cluster.py [--engine NAME] [--only SCENARIO,...] [--repeat N] GRAPH...

Each graph should be connected, and take one slot 5 to 30 s. The machine needs two idle cores.
Every run has a new coordinator on SQLite and new one-slot workers, all on loopback. A time runs
from the start of `pathcut solve` to its end, and is the median of the repeats. Each repeat has a
seed of its own, as a proof is much longer if local search is slow to find the best cover.
"""

import argparse
import itertools
import json
import signal
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

REPLACE_EVERY = 2.0

SCENARIOS = ["thread", "threads", "worker", "workers", "sigterm", "sigkill", "takeover"]


@dataclass
class Settings:
    binaries: Path
    engine: str
    time_limit: float
    seed: int = 0


@dataclass
class Run:
    seconds: float
    size: int
    # How long there was no coordinator with a worker.
    outage: float = 0.0


class Cluster:
    """A coordinator and its workers."""

    def __init__(self, binaries: Path, folder: Path) -> None:
        self.binaries, self.folder = binaries, folder
        self.processes: list[subprocess.Popen[bytes]] = []
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.address = f"127.0.0.1:{probe.getsockname()[1]}"
        self.url = f"http://{self.address}"
        self.log = folder / "coordinator.log"

    def start(self, program: str, *flags: str) -> "subprocess.Popen[bytes]":
        with (self.folder / f"{program}.log").open("ab") as log:
            command = [str(self.binaries / f"pathcut-{program}"), *flags]
            self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=log))
        return self.processes[-1]

    def start_coordinator(self) -> None:
        self.log.write_text("")
        self.coordinator = self.start(
            "coordinator", f"--listen={self.address}", "--local-workers=0"
        )
        self.await_log("listening", 1)

    def start_worker(self) -> "subprocess.Popen[bytes]":
        return self.start("worker", f"--coordinator={self.url}", "--slots=1")

    def await_log(self, text: str, count: int) -> None:
        while self.log.read_text().count(text) < count:
            if self.coordinator.poll() is not None:
                raise SystemExit(f"the coordinator has stopped:\n{self.log.read_text()}")
            time.sleep(0.005)


@contextmanager
def running_cluster(settings: Settings, workers: int) -> Iterator[Cluster]:
    with tempfile.TemporaryDirectory() as folder:
        cluster = Cluster(settings.binaries, Path(folder))
        try:
            cluster.start_coordinator()
            for _ in range(workers):
                cluster.start_worker()
            cluster.await_log("worker attached", workers)
            yield cluster
        finally:
            for process in cluster.processes:
                process.kill()
                process.wait()


def solve(
    settings: Settings,
    graph: str,
    flag: str,
    disturb: Callable[[], None] = lambda: None,
    every: float | None = None,
) -> Run:
    """Proves a graph, and calls `disturb` at intervals meanwhile."""
    command = [str(settings.binaries / "pathcut"), "solve", graph, "--json", "--quiet", flag]
    command += [f"--engine={settings.engine}", f"--time-limit={settings.time_limit}"]
    command += [f"--seed={settings.seed}"]
    started = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE) as client:
        while True:
            try:
                output, _ = client.communicate(timeout=every)
                break
            except subprocess.TimeoutExpired:
                disturb()
    seconds = time.monotonic() - started
    result = json.loads(output)
    if result["status"] != "optimal":
        raise SystemExit(f"{graph} ended as {result['status']}: {result.get('error', 'no time')}")
    return Run(seconds, result["size"])


def with_replaced_worker(settings: Settings, graph: str, how: signal.Signals) -> Run:
    with running_cluster(settings, 1) as cluster:

        def replace_worker() -> None:
            old = cluster.processes[-1]
            old.send_signal(how)
            old.wait()
            cluster.start_worker()

        return solve(settings, graph, f"--server={cluster.url}", replace_worker, REPLACE_EVERY)


def with_killed_coordinator(settings: Settings, graph: str, after: float) -> Run:
    outages: list[float] = []
    with running_cluster(settings, 1) as cluster:

        def kill_once() -> None:
            if not outages:
                killed = time.monotonic()
                cluster.coordinator.kill()
                cluster.coordinator.wait()
                cluster.start_coordinator()
                cluster.await_log("worker attached", 1)
                outages.append(time.monotonic() - killed)

        run = solve(settings, graph, f"--server={cluster.url}", kill_once, after)
    return Run(run.seconds, run.size, sum(outages))


def measure(settings: Settings, graph: str, scenario: str, done: dict[str, list[Run]]) -> Run:
    if scenario in ("thread", "threads"):
        return solve(settings, graph, f"--threads={1 if scenario == 'thread' else 2}")
    if scenario in ("sigterm", "sigkill"):
        return with_replaced_worker(settings, graph, signal.Signals[scenario.upper()])
    if scenario == "takeover":
        return with_killed_coordinator(settings, graph, done["worker"][-1].seconds / 2)
    with running_cluster(settings, 1 if scenario == "worker" else 2) as cluster:
        return solve(settings, graph, f"--server={cluster.url}")


def summarise(times: list[dict[str, float]]) -> None:
    """`times` has each graph's seconds by scenario."""

    def ratios(slower: str, faster: str) -> list[float]:
        return [row[slower] / row[faster] for row in times if slower in row and faster in row]

    for text, slower, faster in [
        ("two threads against one: times as fast", "thread", "threads"),
        ("two workers against one: times as fast", "worker", "workers"),
        ("one worker against one thread: times as long", "worker", "thread"),
        (f"SIGTERM every {REPLACE_EVERY:.0f} s: times as long", "sigterm", "worker"),
        (f"kill -9 every {REPLACE_EVERY:.0f} s: times as long", "sigkill", "worker"),
    ]:
        if found := ratios(slower, faster):
            mean = statistics.geometric_mean(found)
            print(f"{text}: {mean:.2f} in the geometric mean, {min(found):.2f} to {max(found):.2f}")
    if lost := [row["takeover"] - row["worker"] for row in times if "takeover" in row]:
        print(f"the coordinator killed halfway: at most {max(lost):.2f} s of search lost")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("graphs", nargs="+", metavar="GRAPH")
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--only", default=",".join(SCENARIOS), help="default: %(default)s")
    parser.add_argument("--repeat", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=300)
    parser.add_argument(
        "--binaries", type=Path, default=Path(__file__).parents[1] / "target/release"
    )
    args = parser.parse_args()
    asked = args.only.split(",")
    if unknown := set(asked) - set(SCENARIOS):
        parser.error(f"no such scenario: {', '.join(sorted(unknown))}")
    if "takeover" in asked:
        asked.append("worker")
    scenarios = [scenario for scenario in SCENARIOS if scenario in asked]
    settings = Settings(args.binaries.resolve(), args.engine, args.time_limit)

    print(f"| graph | {' | '.join(scenarios)} |\n|{' --- |' * (len(scenarios) + 1)}")
    times = []
    for graph in args.graphs:
        runs: dict[str, list[Run]] = {scenario: [] for scenario in scenarios}
        # In turns, so that a machine whose speed drifts favours none.
        for seed, scenario in itertools.product(range(args.repeat), scenarios):
            runs[scenario].append(measure(replace(settings, seed=seed), graph, scenario, runs))
        if len({run.size for of_one in runs.values() for run in of_one}) > 1:
            raise SystemExit(f"{graph} has several optimal sizes: {runs}")
        # An outage is no search that was lost.
        row = {name: statistics.median(r.seconds - r.outage for r in runs[name]) for name in runs}
        times.append(row)
        cells = " | ".join(f"{seconds:.2f} s" for seconds in row.values())
        print(f"| {Path(graph).name} | {cells} |", flush=True)
    print()
    summarise(times)


if __name__ == "__main__":
    main()
