"""`solve`, `verify` and `draw` in this process."""

import dataclasses
import json
import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import networkx as nx
import pathcut
import pytest
from pathcut._async_client import ServerOptions
from pathcut._header import BatchOptions

from harness.processes import BINARIES, PATIENCE, ROOT, wait_for
from harness.service import is_cover

RING = nx.cycle_graph("abcdefgh")
GRID = ROOT / "examples/graphs/grid.gr"


def command(*args: Any) -> str:
    return subprocess.check_output([BINARIES / "pathcut", *args], text=True, timeout=PATIENCE)


@pytest.mark.parametrize("subcommand", ["solve", "submit", "explain", "verify", "draw"])
def test_every_flag_is_a_keyword(subcommand: str) -> None:
    flags = re.findall(r"^ +(?:-\w, )?--([\w-]+)", command(subcommand, "--help"), re.MULTILINE)
    only_printing = {"help", "quiet", "json", "csv", "table", "pace", "stats", "output", "sites"}
    renamed = {"protect": "protected", "no-header": "header", "cost-attribute": "costs"}
    renamed |= {"require": "required", "prefer": "preferred", "no-coordinates": "coordinates"}
    wanted = {renamed.get(flag, flag).replace("-", "_") for flag in set(flags) - only_printing}
    parameters = {"server", "cover", "label_up_to", "coordinates", "certificate"}
    keywords = BatchOptions.__optional_keys__ | ServerOptions.__optional_keys__ | parameters
    assert "format" in wanted and wanted <= keywords
    if subcommand == "solve":
        assert pathcut.Options.__optional_keys__ <= wanted


def test_every_keyword_reaches_the_native_module() -> None:
    lists = {"costs", "protected", "required", "preferred", "start_cover"}
    for name in pathcut.Options.__optional_keys__ - lists:
        with pytest.raises(pathcut.InputError, match=f"^{name}: expected"):
            pathcut.solve(GRID, **{name: object()})  # type: ignore[arg-type]


def test_a_result_is_the_command_lines() -> None:
    line = json.loads(command("solve", GRID, "--json", "--threads=1", "--seed=7"))
    result = pathcut.solve(GRID, threads=1, seed=7)
    fields = dataclasses.asdict(result) | {"name": result.key}
    assert line["stats"].items() <= fields["stats"].items()
    for name in line.keys() - {"vertices", "edges", "stats"}:
        assert name.endswith("seconds") or fields[name] == line[name], name
        assert name in fields
    assert pickle.loads(pickle.dumps(result)) == result


def test_the_options_reach_the_solver(hard: "nx.Graph[Any]") -> None:
    assert pathcut.solve(RING, budget=2).status == "within_budget"
    assert pathcut.solve(RING, budget=1).status == "over_budget"
    assert pathcut.solve(RING, protected=iter("abcefg")).cover == ["d", "h"]
    assert "maxsat" in pathcut.solve(nx.petersen_graph(), engine="maxsat").stats.engines
    first = pathcut.solve(hard, time_limit=0.05, max_slots=1)
    assert first.status == "feasible" and is_cover(hard, first.cover)
    close = pathcut.solve(hard, time_limit=None, gap=100, start_cover=first.cover)
    assert close.status == "feasible" and len(close.cover or hard) <= len(first.cover or [])


def test_the_paper_runs_alone_and_methods_can_be_switched_off():
    paper = pathcut.solve(nx.petersen_graph(), engine="paper", threads=1)
    assert (paper.status, paper.size) == ("optimal", 4)
    assert (paper.stats.engines, paper.stats.finished_by) == (["paper"], "paper")
    assert paper.stats.methods["paper"].nodes == paper.stats.search_nodes > 0
    assert "quick-tries" in pathcut.solve(nx.petersen_graph()).stats.methods
    slower = pathcut.solve(nx.petersen_graph(), without=["quick-tries"])
    assert slower.size == 4 and "quick-tries" not in slower.stats.methods


def test_a_protected_path_leaves_no_cover() -> None:
    result = pathcut.solve(RING, protected=list("abcd"))
    assert (result.status, result.cover, result.size) == ("infeasible", None, None)
    assert result.protected_path in (list("abcd"), list("dcba"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"engine": "magic"}, "unknown engine"),
        ({"budget": -1}, "budget: expected a number from 0, not -1"),
        ({"budget": 1.5}, "budget: 1.5 is no number of nodes"),
        ({"time_limit": float("nan")}, "time_limit: expected 0 or more seconds"),
        ({"time_limit": "10"}, "time_limit: expected 0 or more seconds, not '10'"),
        ({"gap": 101}, "from 0 to 100"),
        ({"threads": 0}, "threads: expected"),
        ({"protected": ["z"]}, "protected: the graph has no node 'z'"),
        ({"protected": "ab"}, "protected: expected a collection"),
        ({"start_cover": ["a"]}, "start_cover: the path '.' - '.' - '.' - '.' is not covered"),
    ],
    ids=str,
)
def test_a_wrong_option_is_named(options: Any, cause: str) -> None:
    with pytest.raises(pathcut.InputError, match=cause):
        pathcut.solve(RING, **options)


def test_an_unknown_option_is_a_type_error() -> None:
    with pytest.raises(TypeError, match=r"'timelimit'.*time_limit"):
        pathcut.solve(RING, timelimit=1)  # type: ignore[call-arg]


def test_progress_comes_on_the_callers_thread_and_ends_at_the_answer() -> None:
    heard = []
    result = pathcut.solve(
        nx.les_miserables_graph(), progress=lambda now: heard.append((now, threading.get_ident()))
    )
    assert {thread for _, thread in heard} == {threading.get_ident()}
    sizes = [now.size for now, _ in heard]
    assert sizes == sorted(sizes, reverse=True) and sizes[-1] == result.size


def test_a_callbacks_error_stops_the_solver(hard: "nx.Graph[Any]") -> None:
    def threads() -> set[Path]:
        return set(Path("/proc/self/task").iterdir())

    def give_up(_: pathcut.Progress) -> None:
        raise LookupError

    before = threads()
    with pytest.raises(LookupError):
        pathcut.solve(hard, time_limit=None, progress=give_up)
    wait_for("the solver's threads to end", lambda: threads() <= before)


def test_ctrl_c_from_another_thread_stops_it_and_keeps_the_best_cover() -> None:
    # Only a solve that has released the GIL lets the other thread send the signal.
    program = """
import os, signal, sys, threading, networkx as nx, pathcut, pathcut._local
pathcut._local._STOP_TIMEOUT = 100
signal.signal(signal.SIGINT, signal.default_int_handler)
graph, started = nx.random_regular_graph(5, 400, seed=0), threading.Event()
def interrupt():
    started.wait()
    while sys._current_frames()[threading.main_thread().ident].f_code.co_name != "_wait":
        os.sched_yield()
    os.kill(os.getpid(), signal.SIGINT)
threading.Thread(target=interrupt).start()
try:
    pathcut.solve(graph, time_limit=None, progress=lambda _: started.set())
except KeyboardInterrupt as stop:
    print(stop.result.status, bool(pathcut.verify(graph, stop.result)))
    raise
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=PATIENCE)
    assert (run.stdout, run.returncode) == (b"cancelled True\n", -signal.SIGINT), run.stderr


def test_solve_many_takes_keys_and_options_of_each_job() -> None:
    graphs = [RING, ("named", RING), pathcut.Job(RING, budget=1), ((1, 2), GRID)]
    results = [(r.index, r.key, r.status) for r in pathcut.solve_many(graphs, budget=12)]
    within, over = "within_budget", "over_budget"
    assert results == [(0, 0, within), (1, "named", within), (2, 2, over), (3, (1, 2), within)]


def test_verify_names_the_fault() -> None:
    assert pathcut.verify(RING, {"a", "e"}) and pathcut.verify(GRID, pathcut.solve(GRID))
    missed = pathcut.verify(RING, ["a", "d"])
    assert not missed and missed.path in (list("efgh"), list("hgfe"))
    assert pathcut.verify(RING, ["a", "e", "a"]).reason == "the node 'a' is listed twice"
    assert pathcut.verify(RING, ["a", "z"]).reason == "the graph has no node 'z'"
    assert pathcut.verify(RING, ["a", "e"], protected=["e"]).reason == "the node 'e' is protected"


def test_draw_makes_the_command_lines_picture(tmp_path: Path) -> None:
    pathcut.draw(GRID, threads=1).save(tmp_path / "grid.svg")
    assert (tmp_path / "grid.svg").read_text() == command("draw", GRID, "--threads=1")


def test_a_picture_is_saved_only_as_svg_and_over_no_input(tmp_path: Path) -> None:
    graph = tmp_path / "grid"
    graph.write_text(GRID.read_text())
    drawing = pathcut.draw(graph)
    with pytest.raises(pathcut.InputError, match="would replace this input"):
        drawing.save(graph)
    with pytest.raises(pathcut.InputError, match="only be written as SVG"):
        drawing.save(tmp_path / "grid.png")
    with pytest.raises(FileNotFoundError):
        drawing.save(tmp_path / "nowhere/grid.svg")
    assert list(tmp_path.iterdir()) == [graph] and graph.read_text() == GRID.read_text()


def test_a_jobs_wrong_start_cover_is_named_by_its_labels(tmp_path: Path) -> None:
    (tmp_path / "job.json").write_text('{"edges": [["a", "b"]], "start_cover": ["b", "b"]}')
    with pytest.raises(pathcut.InputError, match='the vertex "b" is listed twice'):
        pathcut.solve(tmp_path / "job.json")


def test_a_notebook_shows_the_given_cover() -> None:
    graph = nx.path_graph(["<a>", (1, 2), "c", "d", "e"])
    picture = ElementTree.fromstring(pathcut.draw(graph, [(1, 2), "e"])._repr_svg_())
    cut = [mark[0].text for mark in picture.iterfind(".//*[@class='cut']") if len(mark)]
    assert cut == ["(1, 2)", "e"]
    assert 'class="missed"' in pathcut.draw(graph, []).svg
    with pytest.raises(pathcut.InputError, match="there is no cover"):
        pathcut.draw(graph, protected=graph)
    with pytest.raises(pathcut.InputError, match="limit of 20000 vertices"):
        pathcut.draw(nx.empty_graph(20_001))
