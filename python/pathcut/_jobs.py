"""Draws problems from what the caller passes: one graph, or many."""

import os
from collections.abc import AsyncGenerator, AsyncIterable, Iterable, Mapping
from contextlib import aclosing
from typing import Any, TypeAlias, Unpack

from . import _native
from ._errors import InputError
from ._graphs import Graph, is_a, number
from ._options import Options, checked, errors_with_keywords, refuse_file_options, settings_of
from ._problem import Problem
from ._waiting import Wait

Graphs: TypeAlias = Mapping[Any, Graph] | Iterable[Graph] | str | os.PathLike[str]
"""Graphs by key; graphs or (key, graph) pairs; or the path of a file or a folder."""

_NO_KEY: Any = object()


class Job:
    """A graph among many, with options of its own. They overrule those of the call."""

    def __init__(self, graph: Graph, **options: Unpack[Options]) -> None:
        self._graph, self._options = graph, checked(options)


def is_path(graph: Graph) -> bool:
    return isinstance(graph, str | os.PathLike)


async def one(graph: Graph, options: dict[str, Any], wait: Wait) -> Problem:
    settings = settings_of(options)
    if is_path(graph):
        return await _only_graph(graph, options, settings, wait)
    refuse_file_options(options)
    return Problem(*number(graph, settings), 0, options, graph)


async def many(
    graphs: Graphs | AsyncIterable[Graph], options: dict[str, Any], wait: Wait
) -> AsyncGenerator[Problem, None]:
    """Takes each graph only when its turn has come."""
    shared, index = settings_of(options), 0
    async with aclosing(_items(graphs)) as items:
        async for item in items:
            key, graph = item if isinstance(item, tuple) and len(item) == 2 else (_NO_KEY, item)
            own, settings = options, shared
            try:
                if isinstance(graph, Job):
                    graph, own = graph._graph, options | graph._options
                    settings = settings_of(own)
                if not is_path(graph):
                    # The other reading options may be meant for the files among the graphs.
                    refuse_file_options({"two_mode": own.get("two_mode")})
                    key = index if key is _NO_KEY else key
                    yield Problem(*number(graph, settings), key, own, graph)
                    index += 1
                elif key is not _NO_KEY:
                    problem = await _only_graph(graph, own, settings, wait)
                    problem.key = key
                    yield problem
                    index += 1
                else:
                    async with aclosing(_read(graph, own, settings, wait)) as problems:
                        async for problem in problems:
                            yield problem
                            index += 1
            except InputError as error:
                error.add_note(f"in graph {index if key is _NO_KEY else key!r}")
                raise


async def _items(graphs: Graphs | AsyncIterable[Graph]) -> AsyncGenerator[Any, None]:
    if is_path(graphs):
        yield graphs
    elif isinstance(graphs, AsyncIterable):
        async for item in graphs:
            yield item
    elif isinstance(graphs, Iterable) and not is_a(graphs, "networkx", "Graph"):
        # A set, as of paths, has another order in each process.
        items = sorted(graphs, key=repr) if isinstance(graphs, set | frozenset) else graphs
        for item in graphs.items() if isinstance(graphs, Mapping) else items:
            yield item
    else:
        raise InputError(f"expected a dict or an iterable of graphs, not {type(graphs).__name__}")


async def _only_graph(
    path: Any, options: dict[str, Any], settings: _native.Settings, wait: Wait
) -> Problem:
    async with aclosing(_read(path, options, settings, wait)) as problems:
        first, second = await anext(problems, None), await anext(problems, None)
        if first is None or second is not None:
            count = "several graphs" if first else "no graph"
            raise InputError(f"{path} holds {count}: pass it to solve_many, without a key")
        return first


async def _read(
    path: Any, options: dict[str, Any], settings: _native.Settings, wait: Wait
) -> AsyncGenerator[Problem, None]:
    with errors_with_keywords():
        files = _native.Files(path, settings)
        while jobs := await wait(files.read()):
            for job in jobs:
                yield Problem(job, None, job.name, options)
