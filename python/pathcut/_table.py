"""Results as a table, for an analyst."""

from collections.abc import Iterable
from typing import Any

from ._results import Result


def table(results: Iterable[Result]) -> list[dict[str, Any]]:
    """A row for each result, without its cover, for `pandas.DataFrame` or `csv.DictWriter`.

    `results` may be a `Batch`. The columns are those of `pathcut solve --table`.
    """
    return [
        {
            "name": result.key,
            "status": result.status,
            "size": result.size,
            "cost": result.cost,
            "lower_bound": None if result.size is None else result.lower_bound,
            "gap_percent": _gap_percent(result),
            "vertices": result.vertices,
            "edges": result.edges,
            "seconds": result.seconds,
            "slot_seconds": result.slot_seconds,
            "stop_reason": result.stop_reason,
            "failure_reason": result.failure_reason,
            "error": result.error,
        }
        for result in results
    ]


def _gap_percent(result: Result) -> float | None:
    cover = result.size if result.cost is None else result.cost
    return None if cover is None else 100 * (cover - result.lower_bound) / (cover or 1)
