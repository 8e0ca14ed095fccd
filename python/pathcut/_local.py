"""Solving, explaining, checking and drawing in this process."""

import os
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar, Unpack

from . import _jobs, _native
from ._coordinates import Coordinates
from ._errors import InputError
from ._graphs import Graph
from ._options import Options, VerifyOptions, checked, errors_with_keywords
from ._problem import Problem
from ._results import Drawing, Explanation, Progress, Result, Site, SiteTable, Verdict
from ._selections import Nodes, Selection, cover_of, selection
from ._waiting import blocking, iterate, run

T = TypeVar("T")
FilePath: TypeAlias = str | os.PathLike[str]
OnProgress: TypeAlias = Callable[[Progress], object]

# Seconds that Ctrl-C waits for the best cover. Only a huge graph takes longer to stop.
_STOP_TIMEOUT = 0.25
_NODES_OF_A_SITE = ("path", "replacements", "also_dropped")


def solve(
    graph: Graph,
    *,
    certificate: FilePath | None = None,
    progress: OnProgress | None = None,
    **options: Unpack[Options],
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
    required: nodes that every cover must have, in the same forms, or an earlier Result
    preferred: of the best covers, take one that adds the fewest nodes to these, or to a Result
    start_cover: a cover to improve on
    threads: the most threads to use; all cores unless given
    certificate: a file to write a proof of the lower bound to, which gets half of the time
    """
    problem = run(_jobs.one(graph, checked(options), blocking))
    if certificate is None:
        return _solve(problem, progress)

    def certified(answer: tuple[dict[str, Any], float | None]) -> Result:
        return replace(problem.result(answer[0]), certified_bound=answer[1])

    call = problem.job.certify(certificate, _files(graph, *options.values()), progress is not None)
    return _wait(call, problem, progress, certified)


def solve_many(
    graphs: _jobs.Graphs, *, progress: OnProgress | None = None, **options: Unpack[Options]
) -> Generator[Result, None, None]:
    """Solve graphs one after the other. They are given as to `Client.solve_many`."""
    with closing(iterate(_jobs.many(graphs, checked(options), blocking))) as problems:
        for index, problem in enumerate(problems):
            yield _solve(problem, progress, index)


def explain(
    graph: Graph, *, progress: OnProgress | None = None, **options: Unpack[Options]
) -> Explanation:
    """Solve, and tell for each node of the cover what a best cover costs more without it.

    `time_limit` is for all of that, and the first solve gets half. Nodes that are not settled by
    then have `extra_bounds`.
    """
    if options.get("budget") is not None:
        raise InputError("explain takes no budget: it explains a best cover")
    problem = run(_jobs.one(graph, checked(options), blocking))

    def site(record: dict[str, Any]) -> Site:
        named = {name: record[name] and problem.named(record[name]) for name in _NODES_OF_A_SITE}
        fields: dict[str, Any] = record | named | {"vertex": problem.named([record["vertex"]])[0]}
        return Site(**fields)

    def explanation(answer: tuple[dict[str, Any], list[dict[str, Any]]]) -> Explanation:
        return Explanation(**vars(problem.result(answer[0])), sites=list(map(site, answer[1])))

    return _wait(problem.job.explain(progress is not None), problem, progress, explanation)


def sites(
    graph: Graph,
    cover: Nodes | Result | None = None,
    *,
    coordinates: Coordinates = None,
    progress: OnProgress | None = None,
    **options: Unpack[Options],
) -> SiteTable:
    """A row for each node, with its role in `cover`, or in the one that `solve` finds.

    `coordinates` are as for `draw`.
    """
    problem, inputs = _located(graph, cover, coordinates, options)
    cover = _solve(problem, progress) if cover is None else cover
    vertices = problem.checked_cover("cover", _nodes_of(cover, problem))
    rows = problem.job.site_rows(vertices)
    nodes = problem.named(list(range(len(rows))))

    def save(path: str | os.PathLike[str]) -> None:
        with errors_with_keywords():
            problem.job.save_sites(path, vertices, inputs)

    rows = [{"vertex": node} | row for node, row in zip(nodes, rows, strict=True)]
    return SiteTable(rows=rows, _save=save)


def verify(
    graph: Graph,
    cover: Nodes | Result,
    *,
    certificate: FilePath | None = None,
    **options: Unpack[VerifyOptions],
) -> Verdict:
    """Check that `cover` meets every path that `solve` would cover, and holds no `protected` node.

    With `costs`, the verdict has the cover's cost, and a `Result` must state the same. With the
    `certificate` that `solve` wrote for this graph, it has the lower bound that the file proves.
    """
    problem = run(_jobs.one(graph, checked(options, VerifyOptions.__optional_keys__), blocking))
    nodes = problem.picked("cover", _nodes_of(cover, problem))
    verdict = _against_its_result(problem.verdict(nodes), cover, problem)
    count, is_capped = (0, False) if verdict else problem.count_uncovered(nodes)
    verdict = replace(verdict, uncovered_paths=count, uncovered_paths_capped=is_capped)
    if certificate is None:
        return verdict
    bound, fault = run(blocking(problem.job.check_certificate(certificate)))
    reason = verdict.reason or (fault and f"{os.fspath(certificate)}: {fault}")
    return replace(verdict, reason=reason, certified_bound=bound)


def export(graph: Graph, path: FilePath, **options: Unpack[VerifyOptions]) -> None:
    """Write a model for another solver: MaxSAT to a .wcnf file, an integer program to a .lp."""
    problem = run(_jobs.one(graph, checked(options, VerifyOptions.__optional_keys__), blocking))
    problem.label_for_people()
    problem.job.export(path, _files(graph, *options.values()))


def _against_its_result(verdict: Verdict, cover: Nodes | Result, problem: Problem) -> Verdict:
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
    coordinates: Coordinates = None,
    progress: OnProgress | None = None,
    **options: Unpack[Options],
) -> Drawing:
    """Draw a graph with `cover`, or with the one that `solve` finds.

    In a graph of more than `label_up_to` nodes, the labels are tooltips only. A cover that is
    incomplete is drawn with paths that it misses.

    coordinates: an (x, y) for each node, or the pathlib.Path of a table. Unless given, those that
        the graph has; with False, the graph is laid out by its edges
    """
    if not isinstance(label_up_to, int) or label_up_to < 0:
        raise InputError(f"label_up_to: expected a whole number from 0, not {label_up_to!r}")
    problem, inputs = _located(graph, cover, coordinates, options)
    problem.job.check_drawable()
    if cover is None:
        cover = _solve(problem, progress)
    vertices = problem.checked_cover("cover", _nodes_of(cover, problem), may_miss_paths=True)
    # A cheapest cover need not be a smallest one, nor the other way round.
    is_best = (
        isinstance(cover, Result)
        and cover.status == "optimal"
        and _answers(cover, problem)
        and problem.job.fault(vertices) is None
        and cover.cost == problem.job.cost_of(vertices)
    )
    svg = run(blocking(problem.job.draw(vertices, is_best, label_up_to)))
    return Drawing(svg=svg, _inputs=inputs)


def _located(
    graph: Graph, cover: object, coordinates: Coordinates, options: Options
) -> tuple[Problem, tuple[str, ...]]:
    """The problem with its coordinates, and the files that it was made from."""
    path = graph if _jobs.is_path(graph) else None
    keywords = checked(options) | {"coordinates": coordinates}
    problem = run(_jobs.one(graph, keywords, blocking))
    problem.locate(coordinates, options.get("costs"), path)
    return problem, _files(graph, cover, *keywords.values())


def _files(graph: Graph, *others: object) -> tuple[str, ...]:
    """The inputs that are files, which no output may replace."""
    files = [file for file in others if isinstance(file, os.PathLike)]
    return tuple(map(os.path.abspath, [graph, *files] if _jobs.is_path(graph) else files))


def _answers(result: Result, problem: Problem) -> bool:
    return (result.path_vertices, result.directed) == problem.job.paths


def _nodes_of(cover: Nodes | Result, problem: Problem) -> Selection:
    if not isinstance(cover, Result):
        problem.refuse_doubtful_labels()
        return selection("cover", cover)
    return cover_of(cover)


def _solve(problem: Problem, progress: OnProgress | None, index: int = 0) -> Result:
    call = problem.job.solve(progress is not None)
    return _wait(call, problem, progress, lambda record: problem.result(record, index))


def _wait(
    call: _native.Call, problem: Problem, progress: OnProgress | None, answer: Callable[[Any], T]
) -> T:
    def report(record: dict[str, Any]) -> None:
        if progress is not None:
            progress(Progress(key=problem.key, **record))

    try:
        return answer(call.wait(report))
    except KeyboardInterrupt as interrupt:
        call.cancel()
        best = None
        with suppress(Exception):
            best = answer(call.wait(timeout=_STOP_TIMEOUT))
        vars(interrupt)["result"] = best
        raise
    finally:
        call.cancel()
