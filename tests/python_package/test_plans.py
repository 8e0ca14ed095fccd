"""`required`, `preferred`, `explain`, `sites`, and pictures with coordinates."""

import json
import random
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx
import pathcut
import pytest

from harness.processes import ROOT

LINE = nx.path_graph("abcdefg")
RING = nx.cycle_graph(8)
WATER = ROOT / "examples/plan/water.xlsx"


@pytest.mark.parametrize("seed", range(8))
def test_answers_agree_with_brute_force(seed: int) -> None:
    graph, draw = nx.gnm_random_graph(7, 10, seed, directed=seed % 2 == 1), random.Random(seed)
    costs, earlier = {node: draw.randrange(1, 4) for node in graph}, set(draw.sample(range(7), 3))
    options: dict[str, Any] = {"costs": costs, "required": [0], "protected": [1]}
    options |= {"path_vertices": 3 + seed % 3, "directed": graph.is_directed()}
    subsets = (set(nodes) for size in range(8) for nodes in combinations(graph, size))
    covers = [cover for cover in subsets if pathcut.verify(graph, cover, **options)]
    ranked = [(sum(costs[node] for node in cover), len(cover - earlier)) for cover in covers]
    result = pathcut.explain(graph, preferred=earlier, **options)
    assert (result.status, result.cost, result.added) == ("optimal", *min(ranked))
    assert [site.vertex for site in result.sites] == result.cover
    for site in result.sites:
        without = [
            r[0] for r, cover in zip(ranked, covers, strict=True) if site.vertex not in cover
        ]
        assert site.extra_without == (min(without) - min(ranked)[0] if without else None)
        assert site.required == (site.vertex == 0)


def test_lists_are_checked() -> None:
    with pytest.raises(pathcut.InputError, match="'a' is both required and protected"):
        pathcut.solve(LINE, required=["a"], protected=["a"])
    with pytest.raises(pathcut.InputError, match="lacks most nodes"):
        pathcut.solve(LINE, preferred=["x", "y", "a"])
    assert "lacks (1)" in pathcut.solve(LINE, preferred=["x", "d"]).notes[0]
    assert pathcut.solve(LINE, required=["a"], start_cover=["d"]).size == 2
    assert pathcut.verify(LINE, ["d"], required=["a"]).reason == (
        "the node 'a' is required, and is missing"
    )


def test_explain_names_the_callers_nodes_and_reports_progress() -> None:
    seen: list[pathcut.Progress] = []
    (site,) = pathcut.explain(LINE, progress=seen.append).sites
    assert (site.vertex, site.extra_without, len(site.replacements)) == ("d", 1, 2)
    assert site.path is not None
    assert nx.is_path(LINE, site.path)
    assert seen[-1].explained == 1


def test_a_service_requires_and_prefers(client: pathcut.Client) -> None:
    graph = nx.relabel_nodes(RING, dict(enumerate("hgfedcba")))
    for key in [None, "again"]:
        result = client.solve(graph, preferred=["b", "f", "a"], idempotency_key=key)
        assert (set(result.cover or ()), result.kept, result.dropped) == ({"b", "f"}, 2, 1)
    result = client.solve(graph, required=["c"], idempotency_key="required")
    assert set(result.cover or ()) == {"c", "g"}


def test_sites_are_rows_and_files(tmp_path: Path) -> None:
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {node: (node, 0.5) for node in graph}, "pos")
    table = pathcut.sites(graph, costs=[4, 3, 0.5, 2], preferred=[1])
    row = {"vertex": 2, "role": "chosen", "cost": 0.5, "change": "added", "x": 2, "y": 0.5}
    assert (len(table.rows), table.rows[2]) == (4, row)
    table.save(tmp_path / "plan.geojson")
    assert len(json.loads((tmp_path / "plan.geojson").read_text())["features"]) == 4
    assert pathcut.solve(graph, preferred=tmp_path / "plan.geojson").cover == [2]
    table.save(tmp_path / "plan.csv")
    assert pathcut.verify(graph, tmp_path / "plan.csv", costs=[4, 3, 0.5, 2]).cost == 0.5
    with pytest.raises(pathcut.InputError, match="coordinates="):
        pathcut.sites(graph, coordinates=False).save(tmp_path / "none.geojson")


def test_a_workbook_gives_a_plan_and_a_map() -> None:
    options: dict[str, Any] = {"costs": WATER, "required": WATER, "protected": WATER}
    plan = pathcut.solve(WATER, **options)
    assert plan.cost == 8400
    assert pathcut.solve(WATER.with_stem("water-next"), preferred=plan, **options).added == 1
    own = pathcut.draw(WATER, plan, **options).svg
    rows = pathcut.sites(WATER, plan, **options).rows
    places = {row["vertex"]: (row["x"], row["y"]) for row in rows}
    assert pathcut.draw(WATER, plan, coordinates=places, **options).svg == own
    assert pathcut.draw(WATER, plan, coordinates=False, **options).svg != own
