import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import pathcut
import pytest

from harness.processes import PATIENCE
from harness.service import Service, serving


@pytest.fixture(autouse=True)
def no_variables(monkeypatch: pytest.MonkeyPatch) -> None:
    for name in os.environ:
        if name.startswith("PATHCUT_") and not name.startswith("PATHCUT_TEST_"):
            monkeypatch.delenv(name)


@pytest.fixture
def service(tmp_path: Path, request: pytest.FixtureRequest) -> Iterator[Service]:
    with serving(tmp_path, *getattr(request, "param", ["--local-workers=2"])) as service:
        yield service


@pytest.fixture
def client(service: Service) -> Iterator[pathcut.Client]:
    with pathcut.Client(service.url, patience=PATIENCE) as client:
        yield client


@pytest.fixture(scope="session")
def hard() -> "nx.Graph[Any]":
    """Only a limit or a cancel ends its solve."""
    graph: nx.Graph[Any] = nx.random_regular_graph(5, 400, seed=0)
    return graph
