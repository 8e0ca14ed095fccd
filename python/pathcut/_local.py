"""Solving, checking and drawing in this process."""

import os
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any, TypeAlias, Unpack

from . import _jobs
from ._errors import InputError
from ._graphs import Graph
from ._options import Options, VerifyOptions, checked
from ._problem import Problem
from ._results import Drawing, Progress, Result, Verdict
from ._selections import Nodes, Selection, selection
from ._waiting import blocking, iterate, run

OnProgress: TypeAlias = Callable[[Progress], object]

# Seconds that Ctrl-C waits for the best cover. Only a huge graph takes longer to stop.
_STOP_TIMEOUT = 0.25


def solve(
    graph: Graph, *, progress: OnProgress | None = None, **options: Unpack[Options]
) -> Result:
    """Find a smallest set of nodes that meets every path on `path_vertices` nodes.

    `graph` is a graph of NetworkX, igraph or rustworkx, a SciPy sparse matrix, a NumPy array or any
    iterable of edges, or a file's path. `progress` is called on this thread with each better cover
    or bound. Ctrl-C raises KeyboardInterrupt, whose attribute `result` has the best cover so far.

    The options are the flags of `pathcut solve`; `Options` lists them all.

    path_vertices: the number of nodes on a path, from 2 to 64; 4 unless given
    directed: cover only the paths that follow the edges' direction
    time_limit: seconds after which to settle for the best cover; 60 unless given, None for no limit
    gap: settle once the bound is within so many percent of the cover
    costs: find the cheapest cover. A node attribute's name, a mapping, a list, a function of the
        node, or the pathlib.Path of a table. `default_cost` is for the nodes that it leaves out
    budget: ask whether a cover of at most this size, or cost, exists, not for a best one
    protected: nodes that may not be chosen for the cover, a mask of them, or a file that lists them
    start_cover: a cover to improve on
    threads: the most threads to use; all cores unless given
    """
    return _solve(run(_jobs.one(graph, checked(options), blocking)), progress)


def solve_many(
    graphs: _jobs.Graphs, *, progress: OnProgress | None = None, **options: Unpack[Options]
) -> Generator[Result, None, None]:
    """Solve graphs one after the other. They are given as to `Client.solve_many`."""
    with closing(iterate(_jobs.many(graphs, checked(options), blocking))) as problems:
        for index, problem in enumerate(problems):
            yield _solve(problem, progress, index)


def verify(graph: Graph, cover: Nodes | Result, **options: Unpack[VerifyOptions]) -> Verdict:
    """Check that `cover` meets every path that `solve` would cover, and holds no `protected` node.

    With `costs`, the verdict has the cover's cost, and a `Result` must state the same.
    """
    problem = run(_jobs.one(graph, checked(options, VerifyOptions.__optional_keys__), blocking))
    verdict = problem.verdict(problem.picked("cover", _nodes_of(cover, problem)))
    if isinstance(cover, Result) and verdict.path and not _answers(cover, problem):
        question = f"path_vertices={cover.path_vertices}, directed={cover.directed}"
        return Verdict(reason=f"{verdict.reason}: the result is for {question}", path=verdict.path)
    stated = cover.cost if isinstance(cover, Result) else None
    if None not in (stated, verdict.cost) and stated != verdict.cost:
        reason = f"the result says cost {stated}, but its cover costs {verdict.cost}"
        return Verdict(reason=reason, cost=verdict.cost)
    return verdict


def draw(
    graph: Graph,
    cover: Nodes | Result | None = None,
    *,
    label_up_to: int = 150,
    progress: OnProgress | None = None,
    **options: Unpack[Options],
) -> Drawing:
    """Draw a graph with `cover`, or with the one that `solve` finds.

    In a graph of more than `label_up_to` nodes, the labels are tooltips only.
    """
    if not isinstance(label_up_to, int) or label_up_to < 0:
        raise InputError(f"label_up_to: expected a whole number from 0, not {label_up_to!r}")
    problem = run(_jobs.one(graph, checked(options), blocking))
    problem.job.check_drawable()
    if cover is None:
        cover = _solve(problem, progress)
    vertices = problem.checked_cover("cover", _nodes_of(cover, problem))
    problem.label_for_people()
    # A cheapest cover need not be a smallest one, nor the other way round.
    is_best = (
        isinstance(cover, Result)
        and cover.status == "optimal"
        and _answers(cover, problem)
        and cover.cost == problem.job.cost_of(vertices)
    )
    svg = run(blocking(problem.job.draw(vertices, is_best, label_up_to)))
    files = [graph] if _jobs.is_path(graph) else []
    files += [file for file in (cover, *options.values()) if isinstance(file, os.PathLike)]
    return Drawing(svg=svg, _inputs=tuple(map(os.path.abspath, files)))


def _answers(result: Result, problem: Problem) -> bool:
    return (result.path_vertices, result.directed) == problem.job.paths


def _nodes_of(cover: Nodes | Result, problem: Problem) -> Selection:
    if not isinstance(cover, Result):
        problem.refuse_doubtful_labels()
        return selection("cover", cover)
    if cover.cover is None:
        why = f"the path {cover.protected_path} is protected" if cover.protected_path else None
        raise InputError(f"there is no cover: {why or cover.error}")
    return cover.cover


def _solve(problem: Problem, progress: OnProgress | None, index: int = 0) -> Result:
    def report(record: dict[str, Any]) -> None:
        if progress is not None:
            progress(Progress(key=problem.key, **record))

    call = problem.job.solve(progress is not None)
    try:
        return problem.result(call.wait(report), index)
    except KeyboardInterrupt as interrupt:
        call.cancel()
        best = None
        with suppress(Exception):
            best = problem.result(call.wait(timeout=_STOP_TIMEOUT), index)
        vars(interrupt)["result"] = best
        raise
    finally:
        call.cancel()
