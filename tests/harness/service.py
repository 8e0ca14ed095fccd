"""A real coordinator behind a relay, and a check of covers that shares no code with it."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from typing import Any

import networkx as nx

from harness.processes import BINARIES, Process, running
from harness.relay import Relay


class Service:
    """A coordinator, which clients reach through a relay and workers directly."""

    def __init__(self, port: int, folder: Path) -> None:
        self.relay = Relay(("127.0.0.1", 0), lambda: ("127.0.0.1", port))
        self.url = f"http://127.0.0.1:{self.relay.port}"
        self._port, self._folder = port, folder

    def with_worker(self) -> AbstractContextManager[Process]:
        flags = [f"--coordinator=http://127.0.0.1:{self._port}", "--slots=1"]
        return running([BINARIES / "pathcut-worker", *flags], self._folder / "worker.log")


@contextmanager
def serving(folder: Path, *flags: str) -> Iterator[Service]:
    command = [str(BINARIES / "pathcut-coordinator"), "--listen=127.0.0.1:0", *flags]
    with running(command, folder / "coordinator.log", cwd=folder) as coordinator:
        port = coordinator.wait_for_output(r"listening address=127.0.0.1:(\d+)")[1]
        service = Service(int(port), folder)
        with closing(service.relay):
            yield service


def is_cover(graph: "nx.Graph[Any]", cover: Iterable[Any] | None) -> bool:
    """Whether only stars and triangles are left."""
    assert cover is not None
    rest = graph.copy()
    rest.remove_nodes_from(cover)
    return all(
        len(part) <= 3 or sum(len(rest[node]) > 1 for node in part) == 1
        for part in nx.connected_components(rest)
    )
