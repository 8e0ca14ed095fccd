"""A stored batch, for asyncio."""

from collections.abc import AsyncGenerator, Iterable
from contextlib import suppress
from typing import Any, TypeAlias, Unpack

from . import _native
from ._errors import InputError, NotFoundError
from ._header import ContinueOptions, split_header
from ._labels import BatchLabels, WantedKeys
from ._local import OnProgress
from ._options import checked
from ._results import BatchStatus, JobStatus, Progress, Result, Status, batch_status_of
from ._waiting import TimedWait, Wait, within

Statuses: TypeAlias = Status | Iterable[Status]

NO_KEY: Any = object()


class AsyncBatch:
    """As `Batch`, for asyncio."""

    def __init__(
        self, connection: _native.Connection, wait: TimedWait, id: str, labels: BatchLabels
    ) -> None:
        self.id = id
        self._connection, self._wait, self._labels = connection, wait, labels

    def __repr__(self) -> str:
        return f"<pathcut.AsyncBatch {self.id}>"

    def __aiter__(self) -> AsyncGenerator[Result, None]:
        return self.results()

    def results(
        self,
        *,
        wait: bool = True,
        progress: OnProgress | None = None,
        status: Statuses | None = None,
        keys: Iterable[Any] | None = None,
        after: int = 0,
        timeout: float | None = None,
    ) -> AsyncGenerator[Result, None]:
        """As `Batch.results`."""
        waiter = within(self._wait, timeout)
        return self._follow(waiter, progress, wait, _Filter(status, keys), after)

    async def jobs(
        self,
        *,
        status: Statuses | None = None,
        keys: Iterable[Any] | None = None,
        after: int | None = None,
        timeout: float | None = None,
    ) -> list[JobStatus]:
        """As `Batch.jobs`."""
        return await self._jobs(within(self._wait, timeout), _Filter(status, keys), after)

    async def status(self, *, timeout: float | None = None) -> BatchStatus:
        """As `Batch.status`."""
        return batch_status_of(await within(self._wait, timeout)(self._connection.batch(self.id)))

    async def wait(self, *, timeout: float | None = None) -> BatchStatus:
        """As `Batch.wait`."""
        wait = within(self._wait, timeout)
        return batch_status_of(await wait(self._connection.finished(self.id)))

    async def continue_unproven(self, **options: Unpack[ContinueOptions]) -> "AsyncBatch":
        """As `Batch.continue_unproven`."""
        header, rest = split_header(checked(options, ContinueOptions.__optional_keys__))
        wait = within(self._wait, rest.pop("timeout", None))
        if rest.get("gap") is None:
            rest.pop("gap", None)
        id = await wait(self._connection.continue_batch(self.id, header | rest))
        labels = BatchLabels()
        if self._labels.remembers:
            # Under an idempotency key, this batch may be gone by now.
            with suppress(NotFoundError):
                jobs = await self._jobs(wait, _Filter(["feasible", "cancelled", "failed"], None))
                labels = self._labels.of_jobs(sorted(job.index for job in jobs if job.continuable))
        return AsyncBatch(self._connection, self._wait, id, labels)

    async def set_priority(self, priority: int, *, timeout: float | None = None) -> BatchStatus:
        """As `Batch.set_priority`."""
        wait = within(self._wait, timeout)
        return batch_status_of(await wait(self._connection.set_priority(self.id, priority)))

    async def cancel(self, *, timeout: float | None = None) -> BatchStatus:
        """As `Batch.cancel`."""
        return batch_status_of(await within(self._wait, timeout)(self._connection.cancel(self.id)))

    async def cancel_job(
        self, key: Any = NO_KEY, *, index: int | None = None, timeout: float | None = None
    ) -> None:
        """As `Batch.cancel_job`."""
        if (key is NO_KEY) == (index is None):
            raise InputError("give a job's key, or else its index")
        wait = within(self._wait, timeout)
        if index is not None:
            indexes = [index]
        elif not (indexes := [job.index for job in await self._jobs(wait, _Filter(None, [key]))]):
            raise NotFoundError(f"the batch has no job with the key {key!r}")
        for each in indexes:
            await wait(self._connection.cancel_job(self.id, each))

    async def delete(self, *, timeout: float | None = None) -> None:
        """As `Batch.delete`."""
        await within(self._wait, timeout)(self._connection.delete(self.id))

    async def _follow(
        self,
        wait: Wait,
        progress: OnProgress | None,
        to_the_end: bool = True,
        picked: "_Filter | None" = None,
        after: int = 0,
    ) -> AsyncGenerator[Result, None]:
        picked = picked or _Filter(None, None)
        if picked.is_empty:
            return
        watch = self._connection.watch(
            self.id, to_the_end, progress is not None, picked.statuses, picked.names, after
        )
        while records := await wait(watch.read()):
            for is_final, record in records:
                if not picked.has_key(key := self._labels.key(record["sent"])):
                    continue
                if is_final:
                    yield self._labels.result(record)
                elif progress is not None and record["size"] is not None:
                    figures = {name: record[name] for name in ("size", "cost", "lower_bound")}
                    progress(Progress(key=key, **figures))

    async def _jobs(
        self, wait: Wait, picked: "_Filter", after: int | None = None
    ) -> list[JobStatus]:
        if picked.is_empty:
            return []
        jobs = []
        for job in await wait(self._connection.jobs(self.id, picked.statuses, picked.names, after)):
            job["key"] = self._labels.key(job)
            del job["is_key_literal"]
            if picked.has_key(job["key"]):
                jobs.append(JobStatus(**job))
        return jobs


class _Filter:
    """None picks all jobs, and an empty list picks none. To the service, an empty list is all."""

    def __init__(self, status: Statuses | None, keys: Iterable[Any] | None) -> None:
        if isinstance(keys, str):
            raise InputError(f"keys: expected a list, such as [{keys!r}]")
        self.statuses: list[str] = [status] if isinstance(status, str) else [*(status or ())]
        self._keys = None if keys is None else WantedKeys(keys)
        self.names = self._keys.names if self._keys else []
        self.is_empty = (status is not None and not self.statuses) or (
            keys is not None and not self.names
        )

    def has_key(self, key: Any) -> bool:
        return self._keys is None or key in self._keys
