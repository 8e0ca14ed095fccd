"""Write one graph in every form with the real tools, and check that pathcut gives one answer.

usage: one_graph_in_every_form.py PATHCUT

Needs the packages in requirements.txt. SciPy finds the optimum, and NetworkX checks each cover.
"""

import gzip
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import igraph
import networkit
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.optimize

Graph: TypeAlias = "nx.Graph[Any]"

NAMES = ["Zoë", "São Paulo", "O'Neil, Jr.", 'the "Boss"', "R&D <1>", "a;b", "€ 5"]


@dataclass(frozen=True)
class Form:
    """A file, how to write it, and what it calls each vertex of the graph."""

    file: str
    write: Callable[[str], object]
    label: Callable[[int], str] = str


def name(vertex: int) -> str:
    return f"{NAMES[vertex % len(NAMES)]} {vertex}"


def plain_name(vertex: int) -> str:
    return f"São Paulo {vertex}"


def from_one(vertex: int) -> str:
    return str(vertex + 1)


def huge(vertex: int) -> str:
    return str(10**19 + 7**13 * vertex)


def write_text(text: str, encoding: str = "utf-8") -> Callable[[str], object]:
    return lambda path: Path(path).write_text(text, encoding)


def networkx_forms(graph: Graph) -> Iterator[Form]:
    named = nx.relabel_nodes(graph, name)
    yield Form("nx.edgelist", lambda p: nx.write_edgelist(graph, p))
    yield Form("nx-bare.txt", lambda p: nx.write_edgelist(graph, p, data=False))
    yield Form("nx-weighted.txt", lambda p: nx.write_weighted_edgelist(graph, p))
    yield Form("nx-commas.csv", lambda p: nx.write_edgelist(graph, p, delimiter=","))
    yield Form("nx-tabs.txt", lambda p: nx.write_edgelist(named, p, delimiter="\t"), name)
    yield Form("nx-both-ways.txt", lambda p: nx.write_edgelist(graph.to_directed(), p))
    yield Form("nx-huge.txt", lambda p: nx.write_edgelist(nx.relabel_nodes(graph, huge), p), huge)
    tuples = nx.relabel_nodes(graph, lambda v: divmod(v, 6))
    yield Form("nx-tuples.txt", lambda p: nx.write_edgelist(tuples, p), lambda v: str(divmod(v, 6)))
    yield Form("nx.graphml", lambda p: nx.write_graphml(named, p), name)
    yield Form("nx-directed.graphml", lambda p: nx.write_graphml(named.to_directed(), p), name)
    yield Form("nx-utf16.graphml", lambda p: nx.write_graphml(named, p, encoding="utf-16"), name)
    yield Form("nx.gml", lambda p: nx.write_gml(named, p), name)
    yield Form("nx.g6", lambda p: nx.write_graph6(graph, p))
    yield Form("nx-bare.g6", lambda p: nx.write_graph6(graph, p, header=False))
    yield Form("nx.s6", lambda p: nx.write_sparse6(graph, p))
    for key, indent in [("links", None), ("edges", 2)]:
        text = json.dumps(nx.node_link_data(named, edges=key), indent=indent)
        yield Form(f"nx-{key}.json", write_text(text), name)
    yield Form("nx.jsonl", write_text(json.dumps({"edges": list(named.edges)}) + "\n"), name)


def pandas_forms(graph: Graph) -> Iterator[Form]:
    numbers = nx.to_pandas_edgelist(graph)
    table = nx.to_pandas_edgelist(nx.relabel_nodes(graph, name))
    unnamed = pd.DataFrame(list(graph.edges))
    yield Form("pd-index.csv", numbers.to_csv)
    yield Form("pd-unnamed.csv", unnamed.to_csv)
    yield Form("pd-no-header.csv", lambda p: table.to_csv(p, header=False), name)
    yield Form("pd-spaces.txt", lambda p: numbers.to_csv(p, sep=" "))
    yield Form("pd.tsv", lambda p: table.to_csv(p, sep="\t", index=False), name)
    yield Form("pd-quoted.csv", lambda p: table.to_csv(p, quoting=1), name)
    yield Form("pd-reversed.csv", table[table.columns[::-1]].to_csv, name)
    yield Form("pd-records.json", lambda p: table.to_json(p, orient="records"), name)
    # The settings with which spreadsheets save.
    yield Form("sheet-bom.csv", write_text(table.to_csv(lineterminator="\r\n"), "utf-8-sig"), name)
    yield Form("sheet-utf16.txt", write_text(table.to_csv(sep="\t"), "utf-16"), name)
    german = "Vereine;;\r\n;;\r\n" + table.to_csv(sep=";", decimal=",", index=False)
    yield Form("sheet-german.csv", write_text(german, "utf-8-sig"), name)
    gephi = numbers.rename(columns=str.title).assign(Type="Undirected", Id=numbers.index, Label="")
    yield Form("gephi.csv", lambda p: gephi.to_csv(p, index=False))


def layout_forms(graph: Graph) -> Iterator[Form]:
    named = nx.relabel_nodes(graph, name)
    edges = np.array(graph.edges)
    yield Form("nx.adjlist", lambda p: nx.write_adjlist(graph, p))
    yield Form("nx-adjlist.tsv", lambda p: nx.write_adjlist(named, p, delimiter="\t"), name)
    yield Form("pd-lists.csv", pd.Series(nx.to_dict_of_lists(graph), name="neighbors").to_csv)
    yield Form("pd-matrix.csv", nx.to_pandas_adjacency(named).to_csv, name)
    yield Form("pd-bits.csv", (nx.to_pandas_adjacency(graph) > 0).astype(int).to_csv)
    yield Form("numpy-matrix.txt", lambda p: np.savetxt(p, nx.to_numpy_array(graph)), from_one)
    yield Form("numpy-rows.txt", lambda p: np.savetxt(p, edges.T, fmt="%d"))
    yield Form("lists.json", write_text(json.dumps([list(graph[v]) for v in graph])))
    yield Form("nx-lists.json", write_text(json.dumps(nx.to_dict_of_lists(named))), name)
    yield Form("nx-dicts.json", write_text(json.dumps(nx.to_dict_of_dicts(named))), name)
    yield Form("nx-adjacency.json", write_text(json.dumps(nx.adjacency_data(named))), name)


def network_forms(graph: Graph) -> Iterator[Form]:
    named, plain = nx.relabel_nodes(graph, name), nx.relabel_nodes(graph, plain_name)
    other = igraph.Graph(list(graph.edges))
    yield Form("nx.gexf", lambda p: nx.write_gexf(named, p), name)
    yield Form("nx.net", lambda p: nx.write_pajek(plain, p), plain_name)
    yield Form("nx.cyjs", write_text(json.dumps(nx.cytoscape_data(named))), name)
    yield Form("pydot.dot", lambda p: nx.nx_pydot.write_dot(plain, p), plain_name)
    yield Form("igraph.net", other.write_pajek, from_one)
    yield Form("igraph.dot", other.write_dot)


def packed_forms(graph: Graph) -> Iterator[Form]:
    table = nx.to_pandas_edgelist(nx.relabel_nodes(graph, name))
    for ending in ("bz2", "xz", "zst", "zip", "tar", "tar.xz"):
        yield Form(f"pd.csv.{ending}", table.to_csv, name)
    for engine in ("openpyxl", "xlsxwriter"):
        yield Form(f"{engine}.xlsx", partial(table.to_excel, engine=engine, startrow=2), name)
    yield Form("matrix.xlsx", nx.to_pandas_adjacency(graph).to_excel)


def matrix_forms(graph: Graph) -> Iterator[Form]:
    matrix = nx.to_scipy_sparse_array(graph)
    yield Form("scipy.mtx", lambda p: scipy.io.mmwrite(p, matrix), from_one)
    yield Form("general.mtx", lambda p: scipy.io.mmwrite(p, matrix, symmetry="general"), from_one)
    yield Form("pattern.mtx", lambda p: scipy.io.mmwrite(p, matrix, field="pattern"), from_one)
    yield Form("dense.mtx", lambda p: scipy.io.mmwrite(p, matrix.toarray()), from_one)
    edges = np.array(graph.edges)
    yield Form("numpy.txt", lambda p: np.savetxt(p, edges, fmt="%d", header="from to"))
    yield Form("numpy-floats.txt", lambda p: np.savetxt(p, edges), lambda v: f"{v:.18e}")


def other_forms(graph: Graph) -> Iterator[Form]:
    other = igraph.Graph(list(graph.edges))
    capacities = [1] * other.ecount()
    yield Form("igraph.dimacs", lambda p: other.write_dimacs(p, 0, 1, capacities), from_one)
    yield Form("igraph.gml", other.write_gml)
    yield Form("igraph.graphml", other.write_graphml, lambda v: f"n{v}")
    plain, weighted = (networkit.nxadapter.nx2nk(graph, key) for key in (None, "weight"))
    metis = networkit.graphio.METISGraphWriter()
    yield Form("networkit.graph", lambda p: metis.write(plain, p), from_one)
    yield Form("networkit-weighted.graph", lambda p: metis.write(weighted, p), from_one)
    # No package writes these two.
    size = graph.number_of_edges()
    pace = "".join(f"{u + 1} {v + 1}\n" for u, v in graph.edges)
    yield Form("pace.gr", write_text(f"c karate\np tdp {len(graph)} {size}\n{pace}"), from_one)
    snap = "".join(f"{u}\t{v}\r\n" for u, v in graph.to_directed().edges)
    counts = f"# Nodes: {len(graph)} Edges: {size}\r\n# FromNodeId\tToNodeId\r\n"
    yield Form("snap.txt", write_text(counts + snap))


def price(vertex: int) -> float:
    return (7 * vertex % 23) / 4


def cost_forms(graph: Graph) -> Iterator[tuple[Form, str]]:
    """Yield files with prices, each with the flag that reads them."""
    priced = graph.copy()
    # Whole prices are of another type, for which GraphML gets a second key.
    prices = {v: int(price(v)) if price(v).is_integer() else price(v) for v in graph}
    nx.set_node_attributes(priced, prices, "price")
    texts = graph.copy()
    nx.set_node_attributes(texts, {v: str(price(v)) for v in graph}, "price")
    other = igraph.Graph(list(graph.edges))
    other.vs["price"] = [price(v) for v in graph]
    for form in (
        Form("priced.graphml", lambda p: nx.write_graphml(priced, p)),
        Form("priced.gexf", lambda p: nx.write_gexf(priced, p)),
        Form("priced.gml", lambda p: nx.write_gml(priced, p)),
        Form("priced.net", lambda p: nx.write_pajek(texts, p)),
        Form("priced.dot", lambda p: nx.nx_pydot.write_dot(priced, p)),
        Form("priced.json", write_text(json.dumps(nx.node_link_data(priced)))),
        Form("priced-lists.json", write_text(json.dumps(nx.adjacency_data(priced)))),
        Form("priced.cyjs", write_text(json.dumps(nx.cytoscape_data(priced)))),
        Form("priced-igraph.graphml", other.write_graphml),
        Form("priced-igraph.gml", other.write_gml),
        Form("priced-igraph.dot", other.write_dot),
    ):
        yield form, "--cost-attribute"
    series = pd.Series(prices)
    table = pd.DataFrame({"cost": series, "vertex": series.index})
    for form in (
        Form("series.csv", series.to_csv),
        Form("series.json", series.to_json),
        Form("prices.csv", lambda p: table.to_csv(p, sep=";", decimal=",")),
        Form("prices.xlsx", partial(table.to_excel, startrow=1, startcol=1)),
    ):
        yield form, "--costs"


def is_cover(graph: Graph, cover: set[int]) -> bool:
    rest = graph.subgraph(set(graph) - cover)
    parts = (rest.subgraph(part) for part in nx.connected_components(rest))
    return all(len(part) < 4 or sum(d > 1 for _, d in part.degree) == 1 for part in parts)


def optimum(graph: Graph, cost: Callable[[int], float] = lambda _: 1) -> float:
    """Find the cost of a cheapest cover with SciPy's integer solver."""
    paths = ({a, b, c, d} for b, c in graph.edges for a in graph[b] for d in graph[c])
    rows = np.array([[v in path for v in graph] for path in paths if len(path) == 4])
    ones = np.ones(len(graph), dtype=int)
    meet_all = scipy.optimize.LinearConstraint(np.unique(rows, axis=0), lb=1)
    costs = np.array([cost(v) for v in graph])
    return round(scipy.optimize.milp(costs, constraints=meet_all, integrality=ones).fun or 0, 2)


def answer(pathcut: str, graph: Graph, form: Form, path: Path, *, piped: bool) -> str:
    """Sum up pathcut's result for one file, so that equal answers are equal strings."""
    call = [pathcut, "solve", "-" if piped else str(path), "--json"]
    data = gzip.compress(path.read_bytes()) if piped else b""
    ran = subprocess.run(call, input=data, capture_output=True, timeout=120, check=False)
    if ran.returncode != 0:
        return ran.stderr.decode()
    result = json.loads(ran.stdout)
    vertices = {form.label(vertex): vertex for vertex in graph}
    cover = {vertices.get(label, -1) for label in result["cover"]}
    if -1 in cover or not is_cover(graph, cover):
        return f"not a cover: {result['cover']}"
    return f"{result['status']}, {len(cover)} of {result['vertices']}, {result['edges']} edges"


def cheapest(pathcut: str, folder: str, form: Form, flag: str) -> str:
    form.write(str(Path(folder, form.file)))
    words = ["nx.edgelist", flag, form.file] if flag == "--costs" else [form.file, flag, "price"]
    call = [pathcut, "solve", *words, "--json"]
    ran = subprocess.run(call, cwd=folder, capture_output=True, timeout=120, check=False)
    result = json.loads(ran.stdout)
    return f"{result['status']}, {result.get('cost', result.get('error'))}"


def main(pathcut: str) -> int:
    graph: Graph = nx.Graph()
    graph.add_nodes_from(range(34))
    karate = nx.karate_club_graph().edges(data="weight")
    graph.add_weighted_edges_from((u, v, weight / 2) for u, v, weight in karate)
    expected = f"optimal, {optimum(graph):g} of {len(graph)}, {graph.number_of_edges()} edges"
    writers = [networkx_forms, pandas_forms, layout_forms, matrix_forms]
    writers += [network_forms, packed_forms, other_forms]
    passed = failed = 0
    with tempfile.TemporaryDirectory() as folder:
        for form in (form for forms in writers for form in forms(graph)):
            path = Path(folder, form.file)
            form.write(str(path))
            # Gzipped on standard input, a file has only its content to tell its format.
            for piped in (False, True):
                found = answer(pathcut, graph, form, path, piped=piped)
                passed += found == expected
                failed += found != expected
                if found != expected:
                    print(f"{form.file}{', piped' if piped else ''}: {found}")
        expected = f"optimal, {optimum(graph, price):g}"
        for form, flag in cost_forms(graph):
            found = cheapest(pathcut, folder, form, flag)
            passed += found == expected
            failed += found != expected
            if found != expected:
                print(f"{form.file}: {found}")
    print(f"{passed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(str(Path(sys.argv[1]).resolve())))
