"""Inputs that look like another graph, or other nodes. Each is read right, or refused."""

import subprocess
import sys
from collections import namedtuple
from decimal import Decimal

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pathcut
import pytest
import scipy.sparse

from harness.processes import PATIENCE
from harness.service import is_cover

KARATE = nx.karate_club_graph()
EDGES = np.array(KARATE.edges)
TABLE = pd.DataFrame(EDGES, columns=["source", "target"])
# The middle node alone is the smallest cover. Without it, two nodes are needed.
PATH = nx.path_graph(7)
LETTERS = nx.path_graph("abcdefg")
MIDDLE = np.arange(7) == 3


class Foreign:
    """An array of another library. As in PyTorch, its items are arrays, hashed by identity."""

    def __init__(self, values):
        self.values = np.asarray(values)

    def __iter__(self):
        return map(type(self), self.values)

    def __hash__(self):
        return id(self)


class Tensor(Foreign):
    def __array__(self, dtype=None, copy=None):
        return self.values


class WithInterface(Foreign):
    @property
    def __array_interface__(self):
        return self.values.__array_interface__


class WithDlpack(Foreign):
    def __dlpack__(self, **options):
        return self.values.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.values.__dlpack_device__()


class OnGpu(Foreign):
    def __array__(self, dtype=None, copy=None):
        raise TypeError("use Tensor.cpu() first")


class Frame(Tensor):
    columns = ("a", "b", "weight", "length")


def as_ctypes(values):
    return np.ctypeslib.as_ctypes(np.array(values))


PROTOCOLS = [Tensor, WithInterface, WithDlpack, memoryview, as_ctypes]


def matrix(**options):
    return nx.to_numpy_array(KARATE, **options)


def with_diagonal(values, value):
    np.fill_diagonal(values, value)
    return values


@pytest.mark.parametrize("wrap", PROTOCOLS)
def test_an_array_is_taken_by_its_protocol(wrap):
    for values in (EDGES, EDGES.astype("float32"), matrix()):
        result = pathcut.solve(wrap(values))
        assert result.size == 9 and is_cover(KARATE, result.cover)
        assert not pathcut.verify(wrap(values), [])


@pytest.mark.parametrize("wrap", PROTOCOLS)
def test_so_are_nodes_masks_and_costs(wrap):
    assert pathcut.solve(PATH, protected=wrap(np.array([3]))).size == 2
    assert pathcut.solve(PATH, protected=wrap(MIDDLE)).size == 2
    assert pathcut.verify(PATH, wrap(np.array([1, 5])))
    assert pathcut.solve(PATH, costs=wrap(np.array([5, 1, 5, 4, 5, 2, 5]))).cost == 3


def test_an_array_without_numpy_is_refused():
    program = """
import sys, pathcut
sys.modules["numpy"] = None
pathcut.solve(memoryview(bytes([0, 1, 1, 2, 2, 3])).cast("B", (3, 2)))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=PATIENCE)
    assert b"InputError: NumPy cannot read this memoryview" in run.stderr


Link = namedtuple("Link", "id weight src dst")
READ_RIGHT = {
    "inf for no edge": lambda: matrix(nonedge=np.inf),
    "-inf for no edge": lambda: matrix(nonedge=-np.inf),
    "NaN for no edge": lambda: matrix(nonedge=np.nan),
    "distances": lambda: with_diagonal(matrix(nonedge=np.inf), 0),
    "NaN on the diagonal only": lambda: with_diagonal(matrix(), np.nan),
    "masked cells for no edge": lambda: np.ma.masked_equal(matrix().astype(int), 0),
    "inf in a sparse matrix": lambda: scipy.sparse.csr_array(matrix(nonedge=np.inf)),
    "a NumPy matrix": lambda: scipy.sparse.csr_matrix(matrix()).todense(),
    "negative weights": lambda: -matrix(weight=None),
    "itertuples": lambda: TABLE.itertuples(),
    "itertuples with another index": lambda: TABLE.set_axis(range(100, 178)).itertuples(),
    "itertuples with a weight": lambda: TABLE.assign(weight=2).itertuples(),
    "itertuples without the index": lambda: TABLE.set_axis([*"ab"], axis=1).itertuples(False),
    "records": lambda: TABLE.to_records(),
    "named ends that come last": lambda: [Link(i, 1, *e) for i, e in enumerate(KARATE.edges)],
    "a series of pairs": lambda: pd.Series(list(KARATE.edges)),
    "an index of pairs": lambda: pd.MultiIndex.from_frame(TABLE),
    "nullable integers": lambda: TABLE.astype("Int64"),
    "integers beside floats": lambda: TABLE.astype({"target": float}),
    "NumPy's integers": lambda: zip(EDGES[:, 0], EDGES[:, 1], strict=True),
}


@pytest.mark.parametrize("case", READ_RIGHT)
def test_the_graph_is_the_one_that_was_meant(case):
    result = pathcut.solve(READ_RIGHT[case]())
    assert result.size == 9 and is_cover(KARATE, result.cover)


def test_what_only_resembles_a_mistake_is_read():
    assert pathcut.solve([(v, v + 1, 1) for v in range(7)]).size == 2
    assert pathcut.solve([(v, v + 1, {"km": 1}) for v in range(7)]).size == 2
    assert pathcut.solve([(0, 1, 3), (1, 2, 1), (2, 3, 2), (3, 0, 1)]).size == 1
    assert pathcut.solve([(1, 0, 2), (2, 0, 1), (3, 1, 1)]).size == 1
    assert pathcut.solve([(1, "a"), ("a", 2), (2, "b")]).size == 1
    assert pathcut.solve(nx.path_graph([1, "1", 2, "2"])).size == 1
    assert pathcut.solve(nx.grid_2d_graph(2, 2).edges).size == 1
    assert pathcut.verify([(True, "a"), ("a", "b"), ("b", "c")], [True])


def test_two_mode_is_not_ignored_for_a_table_in_memory():
    with pytest.raises(pathcut.InputError, match="two_mode= is for files only"):
        list(pathcut.solve_many([TABLE], two_mode=True))


def with_hub(hub):
    return [(1, 2), (2, hub), (hub, 3)]


class Site:
    def __init__(self, number):
        self.number = number


UNNAMED = TABLE.set_axis(["a", "b"], axis=1)
REFUSED = {
    "rows of a tensor": (lambda: list(Tensor(EDGES)), "compares by identity"),
    "columns of a tensor": (lambda: zip(*Tensor(EDGES.T), strict=True), "compares by identity"),
    "a graph of tensors": (lambda: nx.Graph(map(tuple, Tensor(EDGES))), "compares by identity"),
    "an array with no protocol": (lambda: Foreign(EDGES), "compare by identity"),
    "objects made for each row": (lambda: [map(Site, e) for e in EDGES], "compare by identity"),
    "one such end": (lambda: [(u, Site(v)) for u, v in KARATE.edges], "compare by identity"),
    "a tensor on a GPU": (lambda: OnGpu(EDGES), r"use Tensor.cpu\(\) first"),
    "an edge index": (lambda: Tensor(EDGES.T), r"pass array.T"),
    "a square table": (lambda: Frame(np.ones((4, 4))), "two columns"),
    "a mask of edges": (lambda: EDGES > 5, "is square"),
    "NA": (lambda: with_hub(pd.NA), "edge 1 lacks an end"),
    "NaT": (lambda: with_hub(pd.NaT), "edge 1 lacks an end"),
    "NaN of 32 bits": (lambda: with_hub(np.float32("nan")), "edge 1 lacks an end"),
    "a decimal NaN": (lambda: with_hub(Decimal("nan")), "edge 1 lacks an end"),
    "inf": (lambda: np.array(with_hub(np.inf)), "edge 1 lacks an end"),
    "NA in an array": (lambda: np.array(with_hub(pd.NA)), "edge 1 lacks an end"),
    "a masked end": (lambda: np.ma.masked_equal(with_hub(0), 0), "edge 1 lacks an end"),
    "NA in a graph": (lambda: nx.Graph(with_hub(pd.NA)), "is a missing value"),
    "zeros and inf": (lambda: np.triu(matrix(nonedge=np.inf)), "either may stand for no edge"),
    "-1 for no edge": (lambda: matrix(nonedge=-1), "pass matrix != -1"),
    "itertuples of other names": (lambda: UNNAMED.itertuples(), "index=False"),
    "records of other names": (lambda: UNNAMED.to_records(), "index=False"),
    "plain tuples": (lambda: TABLE.astype(str).itertuples(name=None), "begin with an index"),
    "plain tuples of numbers": (lambda: TABLE.itertuples(name=None), "begin with an index"),
    "some rows of a table": (lambda: TABLE.astype(str)[::2].itertuples(name=None), "an index"),
    "a named index": (lambda: UNNAMED.rename_axis("id").to_records(), "begin with an index"),
    "a column of ids": (lambda: UNNAMED.reset_index(names="id").itertuples(False), "an index"),
    "strings of both kinds of number": (lambda: [("1", "2.0"), ("2", "3.0")], "'2.0' and '2'"),
    "a space after the comma": (lambda: [("a", " b"), ("b", " c")], "' b' and 'b'"),
    "NaN as a name": (lambda: igraph.Graph.TupleList(with_hub(np.nan)), "is a missing value"),
    "numbered edges": (lambda: enumerate(KARATE.edges), "seem to be edges"),
    "weights by edge": (lambda: dict.fromkeys(KARATE.edges, 1).items(), "seem to be edges"),
    "numbers beside their strings": (lambda: TABLE.astype({"target": str}), "both 1 and '1'"),
    "beside strings of floats": (lambda: [(u, f"{v:.1f}") for u, v in KARATE.edges], "'1.0'"),
    "bytes beside strings": (lambda: [(b"a", "b"), (b"b", "c")], "both b'b' and 'b'"),
    "a view of neighbours": (lambda: nx.grid_2d_graph(3, 3).adj, "edges or neighbours"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_would_be_misread_is_refused(case):
    graph, cause = REFUSED[case]
    with pytest.raises(pathcut.InputError, match=cause):
        pathcut.solve(graph())
    with pytest.raises(pathcut.InputError, match=cause):
        pathcut.verify(graph(), [])


BY_LETTER = pd.Series(MIDDLE, index=list(LETTERS))
MASKS = {
    "array": (PATH, MIDDLE),
    "list": (PATH, MIDDLE.tolist()),
    "NumPy's booleans": (PATH, list(MIDDLE)),
    "for edges": (list(PATH.edges)[::-1], MIDDLE),
    "for a matrix": (nx.to_numpy_array(PATH), MIDDLE),
    "for igraph's names": (igraph.Graph.TupleList(LETTERS.edges), MIDDLE),
    "series": (PATH, pd.Series(MIDDLE)),
    "series by name": (LETTERS, BY_LETTER.sort_values()),
    "series with gaps": (LETTERS, BY_LETTER.astype("boolean").where(BY_LETTER)),
    "dict": (LETTERS, BY_LETTER.to_dict()),
    "dict with gaps": (LETTERS, dict.fromkeys(LETTERS) | {"d": True}),
}


@pytest.mark.parametrize("case", MASKS)
def test_a_mask_picks_the_nodes_that_it_marks(case):
    graph, mask = MASKS[case]
    assert pathcut.solve(graph, protected=mask).size == 2
    assert pathcut.solve(graph, start_cover=mask).size == 1
    assert pathcut.verify(graph, mask)
    assert pathcut.verify(graph, mask, protected=mask).reason.endswith("is protected")


def test_a_mask_serves_a_file_by_its_labels(tmp_path):
    nx.write_edgelist(PATH, tmp_path / "path.txt", data=False)
    assert pathcut.solve(tmp_path / "path.txt", protected=pd.Series(MIDDLE)).size == 2
    with pytest.raises(pathcut.InputError, match="pass a mapping"):
        pathcut.solve(tmp_path / "path.txt", protected=MIDDLE)


def test_other_collections_still_name_their_nodes():
    for nodes in (pd.Series([3], [0]), pd.Index([3]), {3: "hub"}, PATH.subgraph([3]).nodes):
        assert pathcut.solve(PATH, protected=nodes).size == 2
    assert pathcut.solve(PATH, protected=[0, 1]).cover == [3]


@pytest.mark.parametrize(
    ("graph", "protected", "cause"),
    [
        (PATH, MIDDLE.astype(int), "may be a mask or nodes"),
        (PATH, pd.Series(MIDDLE, dtype=float), "may be a mask or nodes"),
        (PATH, dict(enumerate(MIDDLE.astype(int))), "may be a mask or nodes"),
        (PATH, {3: "yes", 4: "no"}, "not words"),
        (PATH, MIDDLE[1:], "6 flags for 7 nodes"),
        (PATH, [True, 3], "no node True"),
        (PATH, pd.DataFrame(MIDDLE), "expected one column"),
        (LETTERS, MIDDLE, "pass a mapping"),
        (nx.path_graph(range(1, 8)), pd.Series(MIDDLE), "no node 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mask_that_fits_no_nodes_is_refused(graph, protected, cause):
    with pytest.raises(pathcut.InputError, match=cause):
        pathcut.solve(graph, protected=protected)


def test_every_missing_cost_takes_the_default():
    for gap in (None, pd.NA, np.float32("nan")):
        costs = dict.fromkeys(PATH, 9) | {3: gap}
        assert pathcut.solve(PATH, costs=costs, default_cost=2).cost == 2


def test_names_that_are_the_ids_of_others_need_a_keyword(tmp_path):
    graph = igraph.Graph([(0, 1), (1, 2), (2, 3)], vertex_attrs={"name": ["3", "2", "0", "1"]})
    path = tmp_path / "path.gml"
    graph.write_gml(str(path))
    costs = {0: 1, 1: 5, 2: 5, 3: 5}
    for options in ({"costs": costs}, {"protected": [0]}, {"start_cover": [0]}):
        with pytest.raises(pathcut.InputError, match="label_attribute"):
            pathcut.solve(path, **options)
    with pytest.raises(pathcut.InputError, match="label_attribute"):
        pathcut.verify(path, [0])
    assert pathcut.verify(path, pathcut.solve(path))
    assert pathcut.solve(path, costs=costs, label_attribute="name").cover == ["0"]


def test_a_vertex_that_a_file_only_counts_may_be_named(tmp_path):
    path = tmp_path / "sparse.gr"
    path.write_text("p tw 100000000 3\n1 2\n2 3\n3 4\n")
    assert pathcut.solve(path, protected=[1, 2, 3, 70]).cover == ["4"]
    assert pathcut.verify(path, [2, 70, 80], costs={70: 5}, default_cost=1).cost == 7


def test_a_tables_arcs_leave_its_source_wherever_that_stands() -> None:
    table = pd.DataFrame({"target": list("bcd"), "source": list("abc")})
    assert pathcut.verify(table, [], directed=True).path == list("abcd")
