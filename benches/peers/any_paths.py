"""Paths of any length and direction, sharing no code with pathcut."""

import random
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from itertools import islice

from graph_files import Graph

Path = tuple[str, ...]

# A vertex with more successors is a hub.
FEW_ARCS = 4
# How many paths to look at from one vertex, in search of one that is cut too little.
MOST_TRIES = 100


def uncovered(graph: Graph, length: int, cover: Collection[str]) -> Path | None:
    """A path on `length` vertices that the cover misses.

    A plain search is quadratic or worse at hubs. So a hub is searched around only those vertices
    that were in the way of its earlier paths, and those searches are cached (Monien, 1985).
    """
    cut = set(cover)
    rest = {v: [u for u in graph[v] if u not in cut] for v in graph if v not in cut}

    def search(v: str, size: int, barred: frozenset[str]) -> Path | None:
        if size == 1:
            return (v,)
        barred |= {v}
        for u in rest[v]:
            onward = through_hub if len(rest[u]) > FEW_ARCS else search
            if u not in barred and (path := onward(u, size - 1, barred)):
                return (v, *path)
        return None

    cached_search = lru_cache(maxsize=500_000)(search)

    def through_hub(v: str, size: int, barred: frozenset[str]) -> Path | None:
        in_the_way: frozenset[str] = frozenset()
        while (path := cached_search(v, size, in_the_way)) and not barred.isdisjoint(path):
            in_the_way |= {next(u for u in path if u in barred)}
        return path

    return next(filter(None, (search(v, length, frozenset()) for v in rest)), None)


def beginnings(graph: Graph, length: int, path: Path) -> Iterator[Path]:
    """The path, and all ways to go on from it up to `length` vertices, depth first."""
    yield path
    if len(path) < length:
        for v in graph[path[-1]]:
            if v not in path:
                yield from beginnings(graph, length, (*path, v))


def all_if_few(graph: Graph, length: int, most: int) -> set[Path]:
    """The vertex sets of all paths, or none if listing them takes over `most` steps."""
    steps = list(islice((path for v in graph for path in beginnings(graph, length, (v,))), most))
    is_whole = len(steps) < most
    return {tuple(sorted(path)) for path in steps if is_whole and len(path) == length}


def cut_too_little(
    graph: Graph, length: int, cut: Mapping[str, float], rng: random.Random
) -> set[Path]:
    """Some vertex sets of paths that are cut less than once in all. None only for a cover."""
    order = {v: share + rng.random() / 100 for v, share in cut.items() if share < 0.99}
    rest = {v: sorted((u for u in graph[v] if u in order), key=order.__getitem__) for v in order}

    def light_path(v: str) -> Path | None:
        tried = islice(beginnings(rest, length, (v,)), MOST_TRIES)
        whole = (path for path in tried if len(path) == length)
        return next((path for path in whole if sum(cut[u] for u in path) < 0.99), None)

    found = list(filter(None, map(light_path, rest)))
    if not found and (path := uncovered(graph, length, [v for v in graph if cut[v] > 1e-6])):
        found.append(path)
    return {tuple(sorted(path)) for path in found}
