import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from chart.neighbours import certificate
from chart.node import Node
from chart.release import Tree, render
from harness.processes import BINARIES

Install = Callable[[Tree], Node]

TOKENS = {
    "client-tokens": "maps one\ndefault two\n",
    "client-token": "two\n",
    "worker-token": "three\n",
    "operator-token": "four\n",
}


@contextmanager
def _public_folder() -> Iterator[Path]:
    """pytest's own folders are closed to the pods' user."""
    with tempfile.TemporaryDirectory(prefix="pathcut-chart-") as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture(scope="session")
def image() -> Iterator[Path]:
    with _public_folder() as folder:
        for name in ("pathcut", "pathcut-coordinator", "pathcut-worker"):
            shutil.copy(BINARIES / name, folder)
            (folder / name).chmod(0o755)
        yield folder


@pytest.fixture
def scratch() -> Iterator[Path]:
    with _public_folder() as folder:
        yield folder


@pytest.fixture
def install(image: Path, scratch: Path) -> Iterator[Install]:
    """Renders a release, and gives it a node with no pods yet, and Secrets under every name."""

    def install(settings: Tree) -> Node:
        node = Node(render(settings), image, scratch, stack)
        tokens = dict(TOKENS)
        node.secrets = {"demo-pathcut-tokens": tokens, "tokens": tokens}
        for name in ("demo-pathcut-tls", "certificate", "client-certificate"):
            node.secrets[name] = certificate(scratch, node.service_address)
        return node

    with ExitStack() as stack:
        yield install
