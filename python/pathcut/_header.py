"""The keywords that hold for a batch as a whole."""

import time
from collections.abc import Mapping
from datetime import datetime
from typing import Any, TypedDict

from ._errors import InputError
from ._options import Options

_FIELDS = ("name", "priority", "idempotency_key", "deadline", "slot_seconds")


class HeaderOptions(TypedDict, total=False):
    name: str | None
    priority: int | None
    idempotency_key: str | None
    deadline: datetime | float | None
    slot_seconds: float | None
    timeout: float | None


class BatchOptions(Options, HeaderOptions, total=False):
    pass


class ContinueOptions(HeaderOptions, total=False):
    time_limit: float | None
    gap: float | None


def split_header(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The batch's own keywords that differ from their defaults, and all other keywords."""
    header = {name: options[name] for name in _FIELDS if options.get(name) not in (None, "")}
    if header.get("priority") == 0:
        del header["priority"]
    if "deadline" in header:
        header["deadline"] = _timestamp(header["deadline"])
    return header, {name: value for name, value in options.items() if name not in _FIELDS}


def _timestamp(deadline: object) -> float:
    if isinstance(deadline, datetime):
        return deadline.timestamp()
    # A thousand million seconds are thirty years, so such a number is itself a timestamp.
    if isinstance(deadline, int | float) and 0 <= deadline < 1e9:
        return time.time() + deadline
    raise InputError(f"deadline: expected a datetime or the seconds from now, not {deadline!r}")
