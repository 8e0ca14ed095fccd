"""Two ways to wait for native work, so that what waits is written once, as coroutines."""

import os
import threading
import time
from collections.abc import AsyncGenerator, Awaitable, Callable, Generator
from contextlib import suppress
from functools import cache
from typing import Any, TypeAlias, TypeVar

from . import _native
from ._errors import DeadlineError, InputError

T = TypeVar("T")
Wait: TypeAlias = Callable[[_native.Call], Awaitable[Any]]
# It raises TimeoutError after so many seconds.
TimedWait: TypeAlias = Callable[[_native.Call, float | None], Awaitable[Any]]


@cache
def _callbacks(process_id: int) -> _native.Callbacks:
    """One thread wakes every event loop. A forked child has to start its own."""
    due = _native.Callbacks()

    def run_each() -> None:
        while True:
            # The loop may be closed by now, and then nobody waits.
            with suppress(RuntimeError):
                due.take()()

    threading.Thread(target=run_each, name=f"pathcut-{process_id}", daemon=True).start()
    return due


async def in_event_loop(call: _native.Call, seconds: float | None = None) -> Any:
    """Takes no thread of the loop's executor, so any number of calls can wait at once."""
    # Importing it takes longer than the rest of the package.
    import asyncio

    loop, done = asyncio.get_running_loop(), asyncio.Event()
    try:
        if call.when_done(_callbacks(os.getpid()), lambda: loop.call_soon_threadsafe(done.set)):
            async with asyncio.timeout(seconds):
                await done.wait()
        else:
            await asyncio.sleep(0)
        return call.wait()
    finally:
        call.cancel()


async def blocking(call: _native.Call, seconds: float | None = None) -> Any:
    """Never suspends, so `run` and `iterate` need no event loop, and work within one."""
    try:
        return call.wait(timeout=seconds)
    finally:
        call.cancel()


def within(wait: TimedWait, timeout: float | None) -> Wait:
    """A way to wait, any number of times, that gives up `timeout` seconds from now."""
    if timeout is None:
        return lambda call: wait(call, None)
    if not timeout > 0:
        raise InputError(f"timeout: expected seconds above 0, or None, not {timeout!r}")
    deadline = time.monotonic() + timeout

    async def bounded(call: _native.Call) -> Any:
        with suppress(TimeoutError):
            if (left := deadline - time.monotonic()) > 0:
                return await wait(call, left)
        call.cancel()
        raise DeadlineError(f"the call has not ended within its timeout of {timeout} s")

    return bounded


def run(steps: Awaitable[T]) -> T:
    """The value of a coroutine that waits only by `blocking`."""
    try:
        next(steps.__await__())
    except StopIteration as end:
        value: T = end.value
        return value
    raise TypeError("an asynchronous source of graphs needs an AsyncClient")


def iterate(items: AsyncGenerator[T, None]) -> Generator[T, None, None]:
    try:
        with suppress(StopAsyncIteration):
            while True:
                yield run(anext(items))
    finally:
        run(items.aclose())
