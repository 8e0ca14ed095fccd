"""Reads benchmark graphs and checks covers, sharing no code with pathcut."""

import gzip
import zlib
from collections.abc import Iterable
from pathlib import Path

import networkx as nx

Graph = dict[str, list[str]]
Costs = dict[str, int]


def read(path: Path, *, directed: bool = False) -> Graph:
    """Each vertex's successors, from a PACE file or a bare edge list, plain or gzipped."""
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    rows = (line.replace(",", " ").split() for line in text.splitlines())
    edges = (row[:2] for row in rows if row[1:] and row[0] not in ("c", "p"))
    kind = nx.DiGraph if directed else nx.Graph
    graph = kind((u, v) for u, v in edges if u != v and u[0] not in "#%")
    return {v: sorted(graph[v]) for v in sorted(graph)}


def costs(graph: Graph, *, vary: bool) -> Costs:
    """All 1, or from 1 to 100 by a checksum of the label, which any other program can repeat."""
    return {v: zlib.crc32(v.encode()) % 100 + 1 if vary else 1 for v in graph}


def is_cover(graph: Graph, cover: Iterable[str]) -> bool:
    """Whether only stars and triangles stay."""
    rest = nx.Graph((u, v) for u, around in graph.items() for v in around)
    rest.remove_nodes_from(cover)
    for piece in nx.connected_components(rest):
        if len(piece) > 3 and sum(rest.degree[v] > 1 for v in piece) > 1:
            return False
    return True
