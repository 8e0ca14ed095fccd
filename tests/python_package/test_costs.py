"""`costs=` in each of its forms, here and through a service."""

import asyncio
import itertools
import random
from collections import defaultdict
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pathcut
import pytest
import rustworkx as rx

from harness.service import Service, is_cover

# The middle node alone is the smallest cover. In floats, 0.1 + 0.2 is not 0.3.
PRICES = [5, 0.1, 5, 0.4, 5, 0.2, 5]
BY_NODE = dict(enumerate(PRICES))
PATH: "nx.Graph[Any]" = nx.path_graph(7)
nx.set_node_attributes(PATH, BY_NODE, "price")
EDGES = list(PATH.edges)


def with_payloads(payloads: list[Any]) -> Any:
    graph = rx.PyGraph()
    graph.add_nodes_from(payloads)
    graph.add_edges_from_no_data(EDGES)
    return graph


FORMS = {
    "networkx attribute": (PATH, "price"),
    "attribute of a view": (nx.compose(nx.path_graph([9, 6, 5]), PATH).subgraph(PATH), "price"),
    "igraph attribute": (igraph.Graph(EDGES, vertex_attrs={"price": PRICES}), "price"),
    "rustworkx dicts": (with_payloads([{"price": price} for price in PRICES]), "price"),
    "rustworkx objects": (with_payloads([SimpleNamespace(price=p) for p in PRICES]), "price"),
    "dict with more keys": (EDGES[::-1], BY_NODE | {"other": 1}),
    "defaultdict": (PATH, defaultdict(lambda: 5, {1: 0.1, 3: 0.4, 5: 0.2})),
    "decimals": (PATH, {node: Decimal(str(price)) for node, price in BY_NODE.items()}),
    "strings": (PATH, {node: str(price) for node, price in BY_NODE.items()}),
    "pairs": (PATH, PATH.nodes(data="price")),
    "series": (PATH, pd.Series(BY_NODE, dtype="float32")[::-1]),
    "list": (PATH, PRICES),
    "list for edges": (EDGES[::-1], [*PRICES, 9]),
    "array for an array": (np.array(EDGES), np.array(PRICES, "float32")),
    "array for a matrix": (nx.to_scipy_sparse_array(PATH), np.array(PRICES)),
    "function": (PATH, BY_NODE.get),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_cheapest_cover(form: str) -> None:
    graph, costs = FORMS[form]
    result = pathcut.solve(graph, costs=costs)
    assert (result.status, sorted(result.cover or [])) == ("optimal", [1, 5])
    assert (result.size, result.cost, result.lower_bound) == (2, 0.3, 0.3)


def test_it_agrees_with_brute_force() -> None:
    for seed in range(30):
        graph, draw = nx.gnm_random_graph(7, 10, seed), random.Random(seed)
        costs = {node: Decimal(draw.randrange(300)) / 100 for node in graph}
        sets = (nodes for size in range(8) for nodes in itertools.combinations(graph, size))
        least = min(sum(costs[v] for v in nodes) for nodes in sets if is_cover(graph, nodes))
        assert Decimal(str(pathcut.solve(graph, costs=costs).cost)) == least


def test_whole_costs_give_whole_numbers() -> None:
    result = pathcut.solve(PATH, costs={3: 0}, default_cost=2.0)
    assert repr((result.cover, result.cost, result.lower_bound)) == "([3], 0, 0)"
    assert pathcut.solve(PATH).cost is None
    assert pathcut.solve(PATH, costs="price", protected=range(4)).cost is None


def test_the_default_fills_every_kind_of_gap() -> None:
    for costs in ({1: 0.1, 3: None, 5: np.nan}, pd.Series([0.1, pd.NA], [1, 3], dtype="Float64")):
        assert pathcut.solve(PATH, costs=costs, default_cost=0.25, protected=[3]).cost == 0.35


def test_budget_and_progress_are_in_the_callers_units() -> None:
    budgets = {0.3: "within_budget", 1: "within_budget", 0.299: "over_budget"}
    assert {b: pathcut.solve(PATH, costs="price", budget=b).status for b in budgets} == budgets
    heard: list[pathcut.Progress] = []
    pathcut.solve(PATH, costs="price", progress=heard.append)
    assert heard[-1].cost == 0.3 and all(now.lower_bound <= 0.3 for now in heard)


def test_files_hold_graphs_and_costs(tmp_path: Path) -> None:
    file, table = tmp_path / "path.graphml", tmp_path / "prices.csv"
    nx.write_graphml(PATH, file, infer_numeric_types=True)
    table.write_text("node;cost\n1;0,1\n3;0,4\n5;0,2\n")
    for costs in ("price", table, BY_NODE, {"1": 0.1, "5": 0.2}, lambda label: PRICES[int(label)]):
        result = pathcut.solve(file, costs=costs, default_cost=5, budget=0.35)
        assert (result.cover, result.cost) == (["1", "5"], 0.3)
    assert pathcut.solve(PATH, costs=table, default_cost=5).cover == [1, 5]
    for graph in (file, PATH):
        with pytest.raises(pathcut.ReadError, match=r'"0" has no cost.*default_cost='):
            pathcut.solve(graph, costs=table)


@pytest.mark.parametrize(
    ("graph", "costs", "cause"),
    [
        (PATH, BY_NODE | {4: -1}, '"4" is negative'),
        (PATH, BY_NODE | {4: "dear"}, '"4" is not a number'),
        (PATH, BY_NODE | {4: "1,200"}, "'1,200', for the node 4, is not a number"),
        (PATH, BY_NODE | {4: float("inf")}, '"4" is not a number'),
        (PATH, BY_NODE | {4: None}, '"4" has no cost: default_cost='),
        ([("a", "b")], {"a": 1}, '"b" has no cost'),
        (PATH, [*BY_NODE.items(), (4, 1)], "the node 4 has a second cost"),
        (PATH, BY_NODE | {4: 2**64}, '"4", the costs add up to more than'),
        (PATH, BY_NODE | {4: 1e-17}, '17 decimals of the vertex "4": round'),
        (PATH, "prize", "no node has the attribute 'prize'"),
        (EDGES, "price", "the nodes of a list have none"),
        (PATH, {"0": 1}, "no key is a node"),
        (PATH, PRICES[1:], "6 costs for 7 nodes"),
        (nx.Graph(EDGES[::-1]), PRICES, "in that order"),
        ([(-1, 0)], PRICES, "the node -1 is no index"),
        (PATH, 3, "not int"),
        (PATH, {1, 2}, "not set"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_wrong_costs_are_named(graph: Any, costs: Any, cause: str) -> None:
    with pytest.raises(pathcut.InputError, match=cause):
        pathcut.solve(graph, costs=costs)


def test_a_table_of_costs_has_its_encoding_for_a_graph_in_memory(tmp_path: Path) -> None:
    (tmp_path / "prices.csv").write_text("node,cost\nд,1\n", encoding="cp1251")
    graph, table = nx.path_graph("абвд"), tmp_path / "prices.csv"
    assert pathcut.solve(graph, costs=table, default_cost=2, encoding="cp1251").cover == ["д"]


def test_computed_costs_are_rounded_to_what_fits() -> None:
    assert pathcut.solve(nx.path_graph(4), costs=[1 / 3, 0.1 + 0.2, 1, 1]).cost == 0.3


def test_each_table_of_a_workbook_has_its_keywords(tmp_path: Path) -> None:
    book, line = tmp_path / "book.xlsx", nx.path_graph(4)
    sheets = {
        "May": {"rank": [3, 2, 1, 0], "site": [0, 1, 2, 3], "sum": ["1.500", "700", "900", "800"]},
        "Listed": {"rank": [0], "place": [1]},
        "Plan": {"rank": [0], "site": [2]},
    }
    with pd.ExcelWriter(book) as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    options: dict[str, Any] = {"costs": book, "protected": book}
    for keyword, value in [
        ("cost_sheet", "May"),
        ("cost_columns", ["site", "sum"]),
        ("decimal_mark", "comma"),
        ("protect_sheet", "Listed"),
        ("protect_column", "place"),
    ]:
        with pytest.raises(pathcut.InputError, match=f"{keyword}="):
            pathcut.solve(line, **options)
        options[keyword] = value
    assert pathcut.solve(line, **options).cover == [3]
    verdict = pathcut.verify(line, book, cover_sheet="Plan", cover_column="site", **options)
    assert verdict.cost == 900


def test_compression_takes_only_equal_costs() -> None:
    assert pathcut.solve(PATH, costs=[1.5] * 7, engine="compression").cost == 1.5
    with pytest.raises(pathcut.InputError, match="needs equal costs"):
        pathcut.solve(PATH, costs="price", engine="compression")


def test_verify_and_draw_tell_cheapest_from_smallest() -> None:
    cheapest, smallest = pathcut.solve(PATH, costs="price"), pathcut.solve(PATH)
    assert pathcut.verify(PATH, cheapest, costs="price") == pathcut.Verdict(cost=0.3)
    assert pathcut.verify(PATH, smallest, costs="price") == pathcut.Verdict(cost=0.4)
    other = pathcut.verify(PATH, cheapest, costs=[1] * 7)
    assert other.reason == "the result says cost 0.3, but its cover costs 2"
    assert "cheapest: 2 of 7, cost 0.3" in pathcut.draw(PATH, costs="price").svg
    assert "smallest" not in pathcut.draw(PATH, cheapest).svg
    assert "cover: 1 of 7, cost 0.4" in pathcut.draw(PATH, smallest, costs="price").svg


def test_both_clients_answer_in_the_callers_units(service: Service, client: pathcut.Client) -> None:
    alone = client.solve(PATH, costs="price")
    assert (alone.cover, alone.cost, alone.lower_bound) == ([1, 5], 0.3, 0.3)
    assert client.solve(PATH, costs="price", budget=0.29).status == "over_budget"
    graphs = [PATH, pathcut.Job(PATH, costs=[2] * 7), pathcut.Job(PATH, costs=None), EDGES]
    batch_id = client.submit(graphs, costs=iter(PRICES)).id

    async def pick_up() -> None:
        async with pathcut.AsyncClient(service.url) as other:
            costs = {result.key: result.cost async for result in other.batch(batch_id)}
            assert costs == {0: 0.3, 1: 2, 2: None, 3: 0.3}
            assert (await other.solve(EDGES, costs=BY_NODE)).cost == 0.3

    asyncio.run(pick_up())


def test_a_services_progress_has_the_cost(client: pathcut.Client, hard: "nx.Graph[Any]") -> None:
    batch = client.submit([hard], costs=lambda node: (1 + node % 9) / 10, time_limit=None)
    heard: list[pathcut.Progress] = []

    def cancel(now: pathcut.Progress) -> None:
        heard.append(now)
        batch.cancel()

    (result,) = batch.results(progress=cancel)
    for answer in (heard[0], result):
        assert answer.cost and answer.size and answer.lower_bound < answer.cost < answer.size
