"""The problem as the peers get it: its 4-paths, and two integer programs."""

import itertools
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import networkx as nx
from graph_files import Graph

MOST_PATHS = 1_500_000
# Up to this size, a graph's maximal cliques are all used if there are at most two per edge.
SMALL_GRAPH_EDGES = 5000

# A binary variable: its kind, and its vertices.
Column = tuple[str, ...]


class Row(NamedTuple):
    terms: dict[int, int]
    limit: int
    is_equation: bool


class Program:
    """Rows over binary columns, of which `("stay", v)` says that v is not cut."""

    def __init__(self, graph: Graph) -> None:
        self.columns: dict[Column, int] = {("stay", v): place for place, v in enumerate(graph)}
        self.rows: list[Row] = []

    def add(
        self, plus: Iterable[Column], minus: Iterable[Column], limit: int, *, equal: bool = False
    ) -> None:
        signed = [(column, 1) for column in plus] + [(column, -1) for column in minus]
        terms = {self.columns.setdefault(key, len(self.columns)): sign for key, sign in signed}
        self.rows.append(Row(terms, limit, equal))


def edges(graph: Graph) -> Iterator[tuple[str, str, list[str]]]:
    """Each edge, with the common neighbours of its ends."""
    for u, around in graph.items():
        for v in around:
            if u < v:
                yield u, v, sorted(set(around).intersection(graph[v]))


def paths(graph: Graph) -> list[list[str]]:
    """The vertex sets of the 4-paths."""
    found: set[frozenset[str]] = set()
    for b, c, _ in edges(graph):
        ends = itertools.product(graph[b], graph[c])
        found.update(path for a, d in ends if len(path := frozenset((a, b, c, d))) == 4)
        if len(found) > MOST_PATHS:
            sys.exit("too many paths to list")
    return sorted(map(sorted, found))


def hitting_program(graph: Graph) -> Program:
    program = Program(graph)
    for path in paths(graph):
        program.add((("stay", v) for v in path), [], 3)
    return program


def covering_cliques(graph: Graph) -> Iterator[list[str]]:
    """Maximal cliques that hold every edge between them."""
    network = nx.Graph((u, v) for u, v, _ in edges(graph))
    if (size := network.number_of_edges()) < SMALL_GRAPH_EDGES:
        listed = list(itertools.islice(nx.find_cliques(network), 1 + 2 * size))
        if len(listed) <= 2 * size:
            yield from sorted(map(sorted, listed))
            return
    for u, v, candidates in edges(graph):
        if network.has_edge(u, v):
            clique = [u, v]
            while candidates:
                left = set(candidates)
                _, best = max((len(left.intersection(graph[w])), w) for w in candidates)
                clique.append(best)
                candidates = sorted(left.intersection(graph[best]))
            network.remove_edges_from(itertools.combinations(clique, 2))
            yield sorted(clique)


def packing_program(graph: Graph) -> Program:
    """pathcut's relaxation, as docs/algorithms.md has it, without the cuts on cycles."""
    program = Program(graph)
    # The columns of the pieces that hold each vertex, and each edge.
    roles: dict[str, list[Column]] = {v: [("centre", v)] for v in graph}
    triangles: dict[tuple[str, str], list[Column]] = defaultdict(list)
    for u, v, common in edges(graph):
        roles[u].append(("leaf", u, v))
        roles[v].append(("leaf", v, u))
        for w in common:
            triangle = ("triangle", *sorted((u, v, w)))
            triangles[u, v].append(triangle)
            roles[w].append(triangle)
    for v in graph:
        program.add(roles[v], [("stay", v)], 0, equal=True)
    for edge, holders in triangles.items():
        program.add(holders, [("side", *edge)], 0, equal=True)
    for clique in covering_cliques(graph):
        inside: list[Column] = [("leaf", *arc) for arc in itertools.permutations(clique, 2)]
        inside += [
            ("side", *edge) for edge in itertools.combinations(clique, 2) if edge in triangles
        ]
        whole: list[Column] = [("triangle", *three) for three in itertools.combinations(clique, 3)]
        program.add([*(("stay", v) for v in clique), *whole], inside, 1)
        for v in clique:
            program.add((("leaf", u, v) for u in clique if u != v), [("centre", v)], 0)
    return program
