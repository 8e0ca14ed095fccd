"""The peers: general solvers, as a user without pathcut would apply them, on one thread.

Run as `solvers.py PEER SECONDS GRAPH [--costs]`, it prints one JSON object. Building the model is
not timed. Each peer gets a process of its own, since OR-Tools and highspy bring different HiGHS
libraries.
"""

import itertools
import json
import math
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import graph_files
from graph_files import Costs, Graph
from models import Program, edges, hitting_program, packing_program, paths


class Answer(NamedTuple):
    cover: list[str] | None
    lower_bound: int
    seconds: float


def cp_sat(graph: Graph, costs: Costs, seconds: float, *, stars: bool) -> Answer:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    solver = cp_model.CpSolver()
    cut = {v: model.new_bool_var(v) for v in graph}
    if stars:
        solver.parameters.optimize_with_core = True
        leaf, corner = ({v: model.new_bool_var("") for v in graph} for _ in range(2))
        for v, around in graph.items():
            model.add_at_most_one(cut[v], leaf[v], corner[v])
            for most, role in ((1, leaf[v]), (2, corner[v])):
                model.add(sum(cut[u] for u in around) >= len(around) - most).only_enforce_if(role)
        for u, v, common in edges(graph):
            sides = [model.new_bool_var("")] if common else []
            for side in sides:
                model.add_bool_and(corner[u], corner[v]).only_enforce_if(side)
                model.add_bool_or([corner[w] for w in common]).only_enforce_if(side)
            model.add_bool_or([cut[u], cut[v], leaf[u], leaf[v], *sides])
    else:
        solver.parameters.linearization_level = 2
        for path in paths(graph):
            model.add_bool_or([cut[v] for v in path])
    model.minimize(sum(costs[v] * cut[v] for v in graph))
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = seconds
    has_cover = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    cover = [v for v in graph if solver.value(cut[v])] if has_cover else None
    return Answer(cover, math.ceil(solver.best_objective_bound - 1e-6), solver.wall_time)


def highs(program: Program, costs: Costs, seconds: float) -> Answer:
    import highspy

    solver: Any = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": seconds, "mip_rel_gap": 0.0}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    # It minimises the cost of what is cut: all costs, less those of what stays.
    solver.changeObjectiveOffset(sum(costs.values()))
    for column in program.columns:
        solver.addBinary(obj=-costs[column[1]] if column[0] == "stay" else 0)
    for row in program.rows:
        least = row.limit if row.is_equation else -highspy.kHighsInf
        solver.addRow(least, row.limit, len(row.terms), list(row.terms), list(row.terms.values()))
    started = time.perf_counter()
    solver.run()
    took = time.perf_counter() - started
    solution = solver.getSolution()
    values, columns = solution.col_value, program.columns
    cover = [v for v in costs if values[columns["stay", v]] < 0.5] if solution.value_valid else None
    return Answer(cover, math.ceil(max(solver.getInfo().mip_dual_bound, 0) - 1e-6), took)


def rc2(graph: Graph, costs: Costs, seconds: float) -> Answer:
    from pysat.card import CardEnc, EncType
    from pysat.examples.rc2 import RC2, RC2Stratified
    from pysat.formula import WCNF, IDPool

    ids, formula = IDPool(), WCNF()
    cut, leaf, corner = ({v: ids.id((role, v)) for v in graph} for role in "xlc")
    in_triangle = {v for u, w, common in edges(graph) if common for v in (u, w)}
    for v, around in graph.items():
        formula.append([-cut[v]], weight=costs[v])
        formula.extend([-a, -b] for a, b in itertools.combinations((cut[v], leaf[v], corner[v]), 2))
        if v not in in_triangle:
            formula.append([-corner[v]])
        for most, role in [(1, leaf[v]), (2, corner[v])][: 1 + (v in in_triangle)]:
            if len(around) > most:
                style = EncType.pairwise if most == 1 and len(around) < 7 else EncType.seqcounter
                limit = CardEnc.atmost([-cut[u] for u in around], most, vpool=ids, encoding=style)
                formula.extend([-role, *clause] for clause in limit.clauses)
    for u, v, common in edges(graph):
        sides = [ids.id((u, v, "side"))] if common else []
        for side in sides:
            needs = ([corner[u]], [corner[v]], [corner[w] for w in common])
            formula.extend([-side, *need] for need in needs)
        formula.append([cut[u], cut[v], leaf[u], leaf[v], *sides])
    search = RC2Stratified if max(costs.values()) > 1 else RC2
    # RC2 has no time limit of its own, so the alarm ends the process.
    signal.setitimer(signal.ITIMER_REAL, seconds)
    started = time.perf_counter()
    true = set(search(formula, solver="g4", exhaust=True, minz=True).compute())
    took = time.perf_counter() - started
    signal.setitimer(signal.ITIMER_REAL, 0)
    cover = [v for v in graph if cut[v] in true]
    return Answer(cover, sum(costs[v] for v in cover), took)


PEERS: dict[str, Callable[[Graph, Costs, float], Answer]] = {
    "rc2": rc2,
    "cpsat-stars": partial(cp_sat, stars=True),
    "cpsat-paths": partial(cp_sat, stars=False),
    "highs": lambda graph, costs, seconds: highs(hitting_program(graph), costs, seconds),
    "highs-packing": lambda graph, costs, seconds: highs(packing_program(graph), costs, seconds),
}


def main() -> None:
    peer, limit, file, *flags = sys.argv[1:]
    graph = graph_files.read(Path(file))
    costs = graph_files.costs(graph, vary="--costs" in flags)
    answer = PEERS[peer](graph, costs, float(limit))
    print(json.dumps(answer._asdict() | {"cost": sum(costs[v] for v in answer.cover or [])}))


if __name__ == "__main__":
    main()
