"""Each kind of graph that `solve` takes, and what it refuses."""

import itertools
from pathlib import Path
from typing import Any

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pathcut
import pytest
import rustworkx as rx
import scipy.sparse

from harness.processes import ROOT
from harness.service import is_cover

KARATE = nx.karate_club_graph()
EDGES = np.array(KARATE.edges)
NAMED = nx.relabel_nodes(KARATE, lambda node: f"member {node}")

NUMBERED = {
    "networkx": KARATE,
    "directed": nx.DiGraph([(v, u) for u, v in KARATE.edges]),
    "multigraph with a loop": nx.MultiGraph([*KARATE.edges, (0, 1), (9, 9)]),
    "view": nx.compose(KARATE, nx.path_graph(range(40, 50))).subgraph(KARATE),
    "edge view": KARATE.edges,
    "edges with data": KARATE.edges(data=True),
    "edges with keys and data": nx.MultiGraph(KARATE).edges(keys=True, data=True),
    "lists": EDGES.tolist(),
    "sets": {frozenset(edge) for edge in KARATE.edges},
    "generator": (edge for edge in KARATE.edges),
    "igraph": igraph.Graph(list(KARATE.edges)),
    "rustworkx": rx.networkx_converter(KARATE),
    "sparse array": nx.to_scipy_sparse_array(KARATE),
    "one triangle of a matrix": scipy.sparse.lil_matrix(np.triu(nx.to_numpy_array(KARATE))),
    "dense matrix": nx.to_numpy_array(KARATE),
    "array": EDGES,
    "bytes": EDGES.astype("uint8"),
    "big-endian": EDGES.astype(">i4"),
    "floats": EDGES.astype(float),
    "by columns": np.asfortranarray(EDGES),
    "a slice": np.hstack([EDGES, EDGES])[:, 1:3],
    "table": pd.DataFrame(EDGES),
}


@pytest.mark.parametrize("kind", NUMBERED)
def test_every_kind_of_graph_has_the_same_answer(kind: str) -> None:
    result = pathcut.solve(NUMBERED[kind])
    assert (result.status, result.size, result.lower_bound) == ("optimal", 9, 9)
    assert is_cover(KARATE, result.cover)


@pytest.mark.parametrize(
    "graph", [NAMED, igraph.Graph.TupleList(NAMED.edges), np.array(NAMED.edges)], ids=type
)
def test_names_come_back(graph: Any) -> None:
    result = pathcut.solve(graph)
    assert result.size == 9 and is_cover(NAMED, result.cover)


def test_the_cover_holds_the_callers_own_objects() -> None:
    nodes = [object() for _ in range(7)]
    for graph in (nx.path_graph(nodes), itertools.pairwise(nodes)):
        assert pathcut.solve(graph).cover == [nodes[3]]


@pytest.mark.parametrize(
    ("first", "step", "dtype"),
    [(5, 2, "int64"), (-3, 1, "int8"), (-(2**63), 2**61, "int64"), (2**64 - 7, 1, "uint64")],
)
def test_an_array_may_hold_any_integers(first: int, step: int, dtype: str) -> None:
    nodes = [first + step * place for place in range(7)]
    rows = np.array(list(itertools.pairwise(nodes)), dtype)
    assert pathcut.solve(rows).cover == [nodes[3]]
    assert pathcut.solve(rows, protected=[nodes[3]]).size == 2


def test_rustworkx_keeps_its_indices_after_a_removal() -> None:
    graph = rx.generators.path_graph(9)
    graph.remove_nodes_from([0, 1])
    assert pathcut.solve(graph).cover == [5]


def test_a_stored_zero_is_no_edge() -> None:
    matrix = scipy.sparse.coo_array(([1, 0, 1], ([0, 1, 2], [1, 2, 3])), shape=(4, 4))
    assert pathcut.solve(matrix).cover == []


@pytest.mark.parametrize(
    "graph",
    [[], nx.Graph(), np.empty((0, 2)), igraph.Graph(3), rx.PyGraph(), scipy.sparse.eye(0)],
    ids=type,
)
def test_a_graph_without_edges_needs_no_cut(graph: Any) -> None:
    assert pathcut.solve(graph).cover == []


def test_a_node_without_edges_can_be_protected() -> None:
    assert pathcut.solve(nx.empty_graph("ab"), protected=["b"]).status == "optimal"


@pytest.mark.parametrize(
    ("graph", "cause"),
    [
        (5, "expected a graph .* not int"),
        ({1: [2, 3]}, "a dict may hold edges or neighbours"),
        (["ab", "bc"], "edge 0 is not a pair of nodes: 'ab'"),
        ([(1, 2), (3,)], "edge 1 is not a pair"),
        ([[0, 1, 0, 1]], "edge 0 is not a pair"),
        ([(1, [2])], "edge 0 has an end that is not hashable"),
        ([(1, None)], "edge 0 lacks an end"),
        (np.array([[1, 2], [2, np.nan]]), "edge 1 lacks an end"),
        (pd.DataFrame({"a": [1, 2], "b": [2, pd.NA]}), "edge 1 lacks an end"),
        (pd.DataFrame({"a": [1], "b": [2], "c": [3]}), "two columns"),
        (EDGES.T, r"shape \(2, 78\)"),
        (np.array([[0, 1, 5], [1, 2, 5], [2, 3, 5]]), r"shape \(3, 3\)"),
        (scipy.sparse.eye(3, 4), "is square"),
        (igraph.Graph(2, vertex_attrs={"name": ["a", "a"]}), "different names"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_graph_is_refused(graph: Any, cause: str) -> None:
    with pytest.raises(pathcut.InputError, match=cause):
        pathcut.solve(graph)


def test_a_files_labels_are_strings(tmp_path: Path) -> None:
    file = tmp_path / "roads.csv"
    file.write_text("km;a;b\n" + "".join(f"9;{v};{v + 1}\n" for v in range(1, 7)))
    result = pathcut.solve(file, columns=["a", 3], delimiter=";", header=True)
    assert (result.key, result.cover) == (str(file), ["4"])
    assert pathcut.solve(str(file), columns=("a", "b"), protected=[4]).size == 2


def test_a_table_is_read_as_the_keywords_say(tmp_path: Path) -> None:
    file = tmp_path / "films.csv"
    file.write_text("!an export\n1,1\n1,2\n2,2\n3,?\n4,?\n4,5\n")
    reading: pathcut.Options = {"header": False, "comments": "!"}
    assert pathcut.solve(file, **reading | {"missing": []}).size == 1
    assert pathcut.solve(file, **reading | {"missing": ["?"]}).size == 0
    result = pathcut.solve(file, **reading | {"missing": ["?"], "two_mode": True})
    assert result.size == 1 and "no header" in result.notes[0]

    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, rows in (("all", EDGES), ("few", EDGES[:3])):
            pd.DataFrame(rows, columns=["from", "to"]).to_excel(book, sheet_name=name, index=False)
    assert pathcut.solve(tmp_path / "book.xlsx", sheet="all").size == 9
    with pytest.raises(pathcut.ReadError, match="sheet="):
        pathcut.solve(tmp_path / "book.xlsx")


def test_a_readers_errors_and_notes_speak_of_keywords(tmp_path: Path) -> None:
    file = tmp_path / "short.gr"
    file.write_text("p td 4 5\n1 2\n2 3\n3 4\n")
    with pytest.raises(pathcut.ReadError, match=r"short\.gr.*5 edges.*ignore_counts=True"):
        pathcut.solve(file)
    assert pathcut.solve(file, ignore_counts=True).size == 1
    with pytest.raises(pathcut.ReadError, match="No such file"):
        pathcut.solve(tmp_path / "missing")
    with pytest.raises(pathcut.InputError, match=r"invalid value 'doc'.*graphml"):
        pathcut.solve(file, format="doc")
    with pytest.raises(pathcut.InputError, match="is for files only"):
        pathcut.solve(KARATE, format="csv")
    latin = tmp_path / "latin.txt"
    latin.write_bytes(b"caf\xe9 bar\nbar inn\n")
    with pytest.raises(pathcut.ReadError, match=r"latin\.txt:1.*encoding="):
        pathcut.solve(latin)
    assert pathcut.solve(latin, encoding="windows-1252").size == 0


def test_several_graphs_need_solve_many() -> None:
    folder = ROOT / "examples/graphs"
    with pytest.raises(pathcut.InputError, match="several graphs"):
        pathcut.solve(folder / "jobs.jsonl")
    sizes = {result.key: result.size for result in pathcut.solve_many(folder)}
    assert (
        len(sizes) > len(list(folder.iterdir())) and sizes[str(folder / "south-america.csv")] == 4
    )
