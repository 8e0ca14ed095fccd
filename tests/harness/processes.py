"""Finds the binaries, and runs servers for the length of a test."""

import os
import random
import re
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import pytest

ROOT = Path(__file__).resolve().parents[2]
BINARIES = Path(os.environ.get("PATHCUT_TEST_BINARIES", ROOT / "target/debug")).resolve()
# Seconds. It guards against a hang, and must hold on a loaded machine.
PATIENCE = 120

T = TypeVar("T")


def wait_for(what: str, look: Callable[[], T | None], pause: float = 0.05) -> T:
    """Return the first true value of `look`."""
    deadline = time.monotonic() + PATIENCE
    while not (found := look()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
    return found


def required(program: str | Path) -> str:
    """Find a program, or skip the test. In CI a skipped test fails the run."""
    return shutil.which(program) or pytest.skip(f"needs {program}")


def free_port() -> int:
    """A port below those that the system hands out, so that no connection takes it meanwhile."""
    while True:
        port = random.SystemRandom().randrange(10_000, 30_000)
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port


class Process:
    """A child whose output goes to a file."""

    def __init__(self, command: Sequence[str | Path], log: Path, **options: Any) -> None:
        self.log = log
        with log.open("wb") as output:
            self.child = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, **options
            )

    def output(self) -> str:
        return self.log.read_text()

    def check_alive(self) -> None:
        assert self.child.poll() is None, f"{self.log.stem} has exited:\n{self.output()}"

    def wait_for_output(self, pattern: str) -> re.Match[str]:
        def look() -> re.Match[str] | None:
            self.check_alive()
            return re.search(pattern, self.output())

        return wait_for(f"{self.log.stem} to say {pattern}", look)

    def wait(self, seconds: float = PATIENCE) -> int:
        return self.child.wait(seconds)


@contextmanager
def running(
    command: Sequence[str | Path], log: Path, stop: int = signal.SIGKILL, **options: Any
) -> Iterator[Process]:
    process = Process(command, log, **options)
    try:
        yield process
    finally:
        process.child.send_signal(stop)
        process.wait()
        # pytest shows this only if the test has failed.
        print(f"--- {log.stem}\n{process.output()[-4000:]}")
