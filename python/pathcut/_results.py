"""What the calls answer with."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, TypeAlias

from . import _native

Status: TypeAlias = Literal[
    "optimal", "feasible", "within_budget", "over_budget", "infeasible", "cancelled", "failed"
]
StopReason: TypeAlias = Literal["time_limit", "time_cap", "gap", "batch_budget", "engine_limit"]
FailureReason: TypeAlias = Literal[
    "invalid", "too_large", "workers_failing", "coordinators_failing", "internal"
]
WaitReason: TypeAlias = Literal["no_worker", "priority", "cap", "turn"]


@dataclass(frozen=True)
class MethodStats:
    """The work of one method. Times differ from run to run, so comparisons leave them out."""

    nodes: int
    seconds: float = field(compare=False)


@dataclass(frozen=True, kw_only=True)
class Stats:
    """Counts of the solver's work. The names in it are for people, and may change."""

    engines: list[str]
    search_nodes: int
    rules: dict[str, int]
    methods: dict[str, MethodStats] = field(default_factory=dict)
    finished_by: str | None = None
    """The method that proved the last of an optimum's bound, or "presolve" if none was needed."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """The answer for one graph. Its fields are those of `pathcut solve --json`."""

    key: Any
    """What the graph was called: its key, else a file's name, else its place among the graphs."""
    index: int = field(repr=False)
    """Its place among the graphs, from 0."""
    status: Status
    path_vertices: int = field(default=4, repr=False)
    """The number of nodes on the paths that it is about."""
    directed: bool = field(default=False, repr=False)
    """Whether those paths follow the edges' direction."""
    size: int | None
    cost: float | None
    """The cover's cost, if there are costs. An int, unless a cost of the graph has decimals."""
    lower_bound: float
    """No cover is smaller than this, or with costs, cheaper. An int unless `cost` is a float."""
    certified_bound: float | None = field(default=None, repr=False)
    """With `certificate`: the bound that the file proves."""
    cover: list[Any] | None
    """A checked cover, as the graph's own nodes. None if there is none."""
    kept: int | None = None
    """With `preferred`: how many of those nodes the cover has."""
    added: int | None = None
    """How many other nodes it has."""
    dropped: int | None = None
    """How many of those nodes it lacks."""
    protected_path: list[Any] | None
    """A path of protected nodes, if the status is "infeasible"."""
    error: str | None
    """Why a service's job failed or was cancelled."""
    stop_reason: StopReason | None = field(default=None, repr=False)
    """Why it is only "feasible"."""
    failure_reason: FailureReason | None = field(default=None, repr=False)
    continuable: bool = field(default=False, repr=False)
    """Whether `Batch.continue_unproven` takes it up."""
    vertices: int | None = field(default=None, repr=False)
    edges: int | None = field(default=None, repr=False)
    """The edges that were kept, without loops and repeats. None if a job ended before that."""
    seconds: float
    slot_seconds: float = field(repr=False)
    notes: list[str] = field(repr=False)
    """What was ignored or assumed in reading the graph."""
    stats: Stats = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class Site:
    """A node of a cover, and why it is there. Its fields are those of `pathcut explain --json`."""

    vertex: Any
    path: list[Any] | None
    """A path that no other node of the cover meets. A required node may have none."""
    extra_without: float | None
    """What a best cover costs more without it. None if there is none, or time ran out."""
    extra_bounds: tuple[float, float | None] | None
    """Where time ran out: the least and the most that it may be."""
    replacements: list[Any]
    """What the best cover that was found without it has in its place."""
    also_dropped: list[Any]
    """The other sites that this cover does without."""
    required: bool


@dataclass(frozen=True, kw_only=True)
class Explanation(Result):
    """A result, and why its cover has each of its nodes."""

    sites: list[Site] = field(repr=False)


@dataclass(frozen=True, kw_only=True)
class SiteTable:
    """Each node with its role in a plan, as `pathcut solve --sites` writes it."""

    rows: list[dict[str, Any]] = field(repr=False)
    """The `vertex`, `role`, `cost`, `change`, `x` and `y` of each, as `pandas.DataFrame` takes."""
    _save: Callable[[str | os.PathLike[str]], None] = field(repr=False, compare=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv or .geojson file, whole or not at all. It never replaces an input."""
        self._save(path)


def result_of(record: dict[str, Any], **own: Any) -> Result:
    """From a native record, and the fields that name things in the caller's terms."""
    methods = {name: MethodStats(*work) for name, work in record["stats"]["methods"].items()}
    stats = Stats(**record["stats"] | {"methods": methods})
    fields: dict[str, Any] = record | own | {"stats": stats}
    del fields["sent"]
    if record["size"] is None:
        fields["cover"] = None
    return Result(**fields)


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The best cover's size and cost, and the best bound, of a graph that is being solved."""

    key: Any
    size: int
    cost: float | None
    lower_bound: float
    explained: int | None = None
    """In `explain`, once the cover is found: how many of its nodes have an exact answer."""


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether a set of nodes is a cover. It is true if so."""

    reason: str | None = None
    """Why it is not."""
    path: list[Any] | None = None
    """A path that it misses, if that is the reason."""
    cost: float | None = None
    """What the cover costs, if there are costs."""
    uncovered_paths: int | None = field(default=None, repr=False, compare=False)
    """How many paths it misses. None if it has a node that the graph has not."""
    uncovered_paths_capped: bool = field(default=False, repr=False, compare=False)
    """Whether that count was given up, so that there may be more."""
    certified_bound: float | None = field(default=None, repr=False)
    """With a `certificate` that holds: what every cover costs at least."""

    def __bool__(self) -> bool:
        return self.reason is None


@dataclass(frozen=True, kw_only=True)
class Drawing:
    """A picture of a graph and its cover. A notebook shows it."""

    svg: str = field(repr=False)
    _inputs: tuple[str, ...] = field(default=(), repr=False, compare=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an .svg file, whole or not at all. It never replaces a file that was drawn."""
        _native.save_svg(path, self.svg, self._inputs)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True, kw_only=True)
class JobStatus:
    """Where one job of a batch stood, within the last second or so."""

    key: Any
    index: int
    state: Literal["waiting", "running", "finished"]
    status: Status | None
    size: int | None
    cost: float | None
    lower_bound: float
    slots: int
    wait_reason: WaitReason | None
    stop_reason: StopReason | None
    failure_reason: FailureReason | None
    continuable: bool


@dataclass(frozen=True, kw_only=True)
class BatchLimits:
    """A batch's own budget, and the operator's caps on its jobs' seconds and its client's slots."""

    deadline: datetime | None = None
    slot_seconds: float | None = None
    time_cap: float | None = None
    slot_cap: int | None = None


@dataclass(frozen=True, kw_only=True)
class BatchStatus:
    """Where a batch stands. Its fields are those of `pathcut status BATCH --json`."""

    id: str
    name: str
    client: str = ""
    """The name of the client that sent it."""
    priority: int
    state: Literal["queued", "waiting_for_worker", "running", "cancelling", "finished"]
    jobs: int
    active: int
    finished: int
    failed: int
    cancelled: int
    statuses: dict[Status, int] = field(default_factory=dict, hash=False)
    """A count for each status that occurs."""
    largest_gap_percent: float | None = None
    """Of the jobs that have ended unproven, the most by which a bound is below its cover."""
    slot_seconds: float = 0.0
    limits: BatchLimits = BatchLimits()
    out_of_budget: bool = False
    wait_reason: WaitReason | None = None
    continuable: int = 0
    uncontinuable: int = 0
    continued_from: str | None = None
    created_at: datetime
    finished_at: datetime | None
    expires_at: datetime | None


def batch_status_of(record: dict[str, Any]) -> BatchStatus:
    fields: dict[str, Any] = record | {"limits": BatchLimits(**record["limits"])}
    return BatchStatus(**fields)


@dataclass(frozen=True, kw_only=True)
class ServiceStatus:
    """The size and the load of a whole service."""

    version: str
    coordinators: int
    workers: int
    slots: int
    busy_slots: int
    unfinished_jobs: int
