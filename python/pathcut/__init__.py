"""Exact 4-path vertex cover: the fewest vertices that meet every path on four vertices.

>>> import pathcut
>>> pathcut.solve([("a", "b"), ("b", "c"), ("c", "d")], protected=["a", "b", "d"]).cover
['c']
"""

from . import _native, _stubs
from ._async_batch import AsyncBatch
from ._async_client import AsyncClient
from ._client import Batch, Client
from ._errors import (
    AuthenticationError,
    CannotContinueError,
    ConflictError,
    DeadlineError,
    Error,
    InputError,
    NotFoundError,
    QueueFullError,
    ReadError,
    ServiceError,
    SolveError,
    UnavailableError,
)
from ._jobs import Job
from ._local import draw, explain, export, sites, solve, solve_many, verify
from ._options import Options
from ._results import (
    BatchLimits,
    BatchStatus,
    Drawing,
    Explanation,
    JobStatus,
    MethodStats,
    Progress,
    Result,
    ServiceStatus,
    Site,
    SiteTable,
    Stats,
    Verdict,
)
from ._table import table

__version__ = _native.VERSION
__all__ = [
    "AsyncBatch",
    "AsyncClient",
    "AuthenticationError",
    "Batch",
    "BatchLimits",
    "BatchStatus",
    "CannotContinueError",
    "Client",
    "ConflictError",
    "DeadlineError",
    "Drawing",
    "Error",
    "Explanation",
    "InputError",
    "Job",
    "JobStatus",
    "MethodStats",
    "NotFoundError",
    "Options",
    "Progress",
    "QueueFullError",
    "ReadError",
    "Result",
    "ServiceError",
    "ServiceStatus",
    "Site",
    "SiteTable",
    "SolveError",
    "Stats",
    "UnavailableError",
    "Verdict",
    "draw",
    "explain",
    "export",
    "sites",
    "solve",
    "solve_many",
    "table",
    "verify",
]

# Tracebacks then name the exceptions as callers do.
for _name in __all__:
    if _name.endswith("Error"):
        globals()[_name].__module__ = __name__

_stubs.keep_importable()
