"""Certificates and models."""

import networkx as nx
import pathcut
import pytest


def test_a_certificate_proves_the_bound_of_its_own_graph(tmp_path):
    graph, proof = nx.karate_club_graph(), tmp_path / "proof"
    result = pathcut.solve(graph, certificate=proof)
    assert result.certified_bound == result.size == 9
    assert pathcut.verify(graph, result, certificate=proof).certified_bound == 9
    assert pathcut.verify(graph, result).certified_bound is None

    graph.remove_edge(0, 1)
    verdict = pathcut.verify(graph, result, certificate=proof)
    assert not verdict
    assert "differs in its edges" in verdict.reason


def test_a_certified_bound_is_in_the_units_of_the_costs(tmp_path):
    costs, proof = {0: 1.5, 1: 0.25, 2: 3, 3: 2}, tmp_path / "proof"
    result = pathcut.solve(nx.path_graph(4), costs=costs, certificate=proof)
    verdict = pathcut.verify(nx.path_graph(4), result, costs=costs, certificate=proof)
    assert result.certified_bound == verdict.certified_bound == 0.25


def test_verify_counts_the_paths_that_are_missed():
    assert pathcut.verify(nx.cycle_graph(6), []).uncovered_paths == 6
    assert pathcut.verify(nx.cycle_graph(6), [0, 3]).uncovered_paths == 0


def test_a_model_is_written_by_its_name(tmp_path):
    pathcut.export(nx.path_graph("abcd"), tmp_path / "model.wcnf", protected=["a"])
    lines = (tmp_path / "model.wcnf").read_text().splitlines()
    assert {'c 2 "b"', "h -1 0", "1 -2 0", "h 1 2 3 4 0"} <= set(lines)
    with pytest.raises(pathcut.InputError, match=r"\.wcnf or \.lp"):
        pathcut.export(nx.path_graph(4), tmp_path / "model.txt")
