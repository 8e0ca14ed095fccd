"""The peers for paths of any length and direction: general solvers, on one thread.

Run as `length_solvers.py PEER SECONDS GRAPH LENGTH [--directed]`, it prints one JSON object. A
peer starts with all paths if those are few, and that is not timed. Otherwise it adds paths as its
solutions miss them.
"""

import json
import math
import random
import signal
import sys
import time
from pathlib import Path
from typing import Any

import any_paths
import graph_files
from graph_files import Graph
from solvers import Answer

MOST_LISTED = 200_000


def rc2(graph: Graph, length: int, seconds: float) -> Answer:
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    numbers, formula, rng = {v: at for at, v in enumerate(graph, 1)}, WCNF(), random.Random(0)
    for number in numbers.values():
        formula.append([-number], weight=1)
    for path in sorted(any_paths.all_if_few(graph, length, MOST_LISTED)):
        formula.append([numbers[v] for v in path])
    # RC2 has no time limit of its own, so the alarm ends the process.
    signal.setitimer(signal.ITIMER_REAL, seconds)
    started = time.perf_counter()
    search = RC2(formula, solver="g4", exhaust=True, minz=True)
    while True:
        true = set(search.compute())
        cut = {v: float(number in true) for v, number in numbers.items()}
        if not (missed := any_paths.cut_too_little(graph, length, cut, rng)):
            break
        for path in sorted(missed):
            search.add_clause([numbers[v] for v in path])
    took = time.perf_counter() - started
    signal.setitimer(signal.ITIMER_REAL, 0)
    cover = [v for v in graph if cut[v]]
    return Answer(cover, len(cover), took)


def highs(graph: Graph, length: int, seconds: float) -> Answer:
    """Adds paths to the linear program until it misses none, and then to the integer one."""
    import highspy

    solver: Any = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(name, value)
    columns, rng = {v: at for at, v in enumerate(graph)}, random.Random(0)
    for _ in graph:
        solver.addVariable(lb=0, ub=1, obj=1)
    missed = any_paths.all_if_few(graph, length, MOST_LISTED)
    started, bound, is_integer = time.perf_counter(), 0.0, False
    while (left := seconds - (time.perf_counter() - started)) > 0:
        for path in sorted(missed):
            solver.addRow(1, highspy.kHighsInf, length, [columns[v] for v in path], [1] * length)
        # The limit of a linear program counts all earlier runs too.
        solver.setOptionValue("time_limit", left + (0 if is_integer else solver.getRunTime()))
        solver.run()
        is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if is_integer:
            bound = max(bound, solver.getInfo().mip_dual_bound)
        elif is_solved:
            bound = max(bound, solver.getInfo().objective_function_value)
        if not is_solved:
            break
        shares = solver.getSolution().col_value
        cut = {v: round(shares[at]) if is_integer else shares[at] for v, at in columns.items()}
        if missed := any_paths.cut_too_little(graph, length, cut, rng):
            continue
        if is_integer:
            cover = [v for v in graph if cut[v]]
            return Answer(cover, len(cover), time.perf_counter() - started)
        is_integer = True
        for column in columns.values():
            solver.changeColIntegrality(column, highspy.HighsVarType.kInteger)
        solver.clearSolver()
    return Answer(None, math.ceil(bound - 1e-4), seconds)


PEERS = {"rc2": rc2, "highs": highs}


def main() -> None:
    peer, limit, file, length, *flags = sys.argv[1:]
    graph = graph_files.read(Path(file), directed="--directed" in flags)
    print(json.dumps(PEERS[peer](graph, int(length), float(limit))._asdict()))


if __name__ == "__main__":
    main()
