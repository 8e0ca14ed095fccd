"""Paths of other lengths, and direction."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import grpc
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pathcut
import pytest
import rustworkx as rx
import scipy.sparse

# Its only path on three nodes that follows the arcs is 3, 0, 1.
ARCS = [(0, 1), (2, 1), (3, 0)]
DIGRAPH = nx.DiGraph(sorted(ARCS))
MATRIX = nx.to_numpy_array(DIGRAPH, nodelist=range(4))


def rustworkx_graph(kind: Any) -> Any:
    graph = kind()
    graph.extend_from_edge_list(ARCS)
    return graph


DIRECTED = {
    "networkx": DIGRAPH,
    "multigraph": nx.MultiDiGraph([*ARCS, (0, 1)]),
    "edge view": DIGRAPH.edges,
    "igraph": igraph.Graph(ARCS, directed=True),
    "rustworkx": rustworkx_graph(rx.PyDiGraph),
    "list": ARCS,
    "array": np.array(ARCS),
    "table": pd.DataFrame(ARCS),
    "matrix": MATRIX,
    "sparse matrix": scipy.sparse.csr_array(MATRIX),
}
UNDIRECTED = {
    "networkx": nx.Graph(ARCS),
    "edge view": nx.Graph(ARCS).edges,
    "edges with data": nx.MultiGraph(ARCS).edges(data=True),
    "igraph": igraph.Graph(ARCS),
    "rustworkx": rustworkx_graph(rx.PyGraph),
}


@pytest.mark.parametrize("kind", DIRECTED)
def test_direction_comes_from_the_graph(kind: str) -> None:
    graph = DIRECTED[kind]
    assert pathcut.verify(graph, [], path_vertices=3, directed=True).path == [3, 0, 1]
    assert pathcut.verify(graph, [3], path_vertices=3, directed=True)
    assert not pathcut.verify(graph, [3], path_vertices=3)


@pytest.mark.parametrize("kind", UNDIRECTED)
def test_an_undirected_edge_is_both_arcs(kind: str) -> None:
    for cover in ([3], [2]):
        assert not pathcut.verify(UNDIRECTED[kind], cover, path_vertices=3, directed=True)


def test_a_small_matrix_is_no_list_of_edges() -> None:
    path = np.array([[0, 0, 1], [0, 0, 0], [0, 1, 0]])
    assert pathcut.verify(path, [], path_vertices=3, directed=True).path == [0, 2, 1]


def test_the_note_names_the_keyword(tmp_path: Path) -> None:
    (tmp_path / "g.dot").write_text("digraph { a -> b }")
    for graph in (DIGRAPH, tmp_path / "g.dot"):
        (note,) = pathcut.solve(graph).notes
        assert "directed=True" in note
        assert pathcut.solve(graph, directed=True).notes == []


def test_refusals() -> None:
    for length in (1, 65, 2.5):
        with pytest.raises(pathcut.InputError, match="from 2 to 64"):
            pathcut.solve(ARCS, path_vertices=length)  # type: ignore[arg-type]
    with pytest.raises(pathcut.InputError, match="no first end"):
        pathcut.solve([{0, 1}], directed=True)
    with pytest.raises(pathcut.InputError, match="auto"):
        pathcut.solve(ARCS, path_vertices=5, engine="paper")


def test_a_result_repeats_its_question(client: pathcut.Client) -> None:
    ring = nx.cycle_graph(30, nx.DiGraph)
    jobs = [ring, pathcut.Job(ring, path_vertices=2), pathcut.Job(ring, directed=True)]
    for solve_many in (pathcut.solve_many, client.solve_many):
        results = sorted(solve_many(jobs, path_vertices=6), key=lambda result: result.index)
        answers = [(result.size, result.path_vertices, result.directed) for result in results]
        assert answers == [(5, 6, False), (15, 2, False), (5, 6, True)]
    assert "path_vertices=6, directed=True" in str(pathcut.verify(ring, results[2]).reason)
    assert "a smallest cover" in pathcut.draw(ring, results[0], path_vertices=6).svg
    assert "a smallest cover" not in pathcut.draw(ring, results[1], path_vertices=6).svg


def test_an_older_services_answer_is_refused() -> None:
    # A `SolveResponse` whose result is optimal, has the size 0, and names no paths.
    answers = {"GetService": b"", "Solve": b"\x0a\x04\x18\x01\x20\x00"}
    methods: dict[str, Any] = {
        name: grpc.unary_unary_rpc_method_handler(lambda *_, answer=answer: answer)
        for name, answer in answers.items()
    }
    methods["SubmitBatch"] = grpc.stream_unary_rpc_method_handler(lambda parts, _: b"".join(parts))
    handler = grpc.method_handlers_generic_handler("pathcut.v1.SolverService", methods)
    server = grpc.server(ThreadPoolExecutor(4), [handler])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        with pathcut.Client(f"http://127.0.0.1:{port}") as client:
            assert client.solve(ARCS).size == 0
            with pytest.raises(pathcut.ServiceError, match="upgrade it"):
                client.solve(ARCS, path_vertices=3)
            with pytest.raises(pathcut.ServiceError, match="upgrade it"):
                client.submit([ARCS], directed=True)
    finally:
        server.stop(None)
