"""The nodes that a caller picks, as `protected` or as a cover: by name, mask or file."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

from . import _native
from ._arrays import as_array, has_array_protocol
from ._errors import InputError
from ._graphs import is_a
from ._results import Result

# A graph of fewer nodes has no path to cover, so a shorter list of 0 and 1 is no mask.
_SHORTEST_MASK = 4
_NEGATIONS = ("no", "false", "0")


@dataclass(frozen=True)
class Mask:
    """Whether each node is picked. Without `nodes`, a flag is for the node of its place."""

    flags: list[bool]
    nodes: list[Any] | None = None


Nodes: TypeAlias = Iterable[Hashable] | os.PathLike[str]
Selection: TypeAlias = list[Any] | Mask | os.PathLike[str]


def selection(name: str, given: Any) -> Selection:
    """Unlike an iterator, it serves every graph of a batch."""
    if isinstance(given, os.PathLike):
        return given
    if isinstance(given, Result):
        return cover_of(given)
    keys, items = _keys_and_items(name, given)
    stated = [item for item in items if not _native.is_missing(item)]
    if stated and all(map(is_bool, stated)):
        return Mask([is_bool(item) and bool(item) for item in items], keys)
    is_mapping = isinstance(given, Mapping)
    is_binary = all(isinstance(item, Real) and item in (0, 1) for item in stated)
    if stated and is_binary and (0 in stated if is_mapping else len(items) >= _SHORTEST_MASK):
        raise InputError(
            f"{name}: these zeros and ones may be a mask or nodes: "
            "pass True and False, or name each node once"
        )
    if is_mapping and any(isinstance(item, str) and item.lower() in _NEGATIONS for item in items):
        raise InputError(f"{name}: a mask holds True and False, and not words")
    return list(given) if is_mapping else items


def cover_of(result: Result) -> list[Any]:
    if result.cover is None:
        why = f"the path {result.protected_path} is protected" if result.protected_path else None
        raise InputError(f"there is no cover: {why or result.error}")
    return result.cover


def is_bool(value: object) -> bool:
    """True equals 1, and would be found as that node."""
    return isinstance(value, bool) or is_a(value, "numpy", "bool_")


def _keys_and_items(name: str, given: Any) -> tuple[list[Any] | None, list[Any]]:
    if isinstance(given, Mapping):
        return list(given), list(given.values())
    if is_a(given, "pandas", "Series"):
        return list(given.index), list(given)
    if is_a(given, "pandas", "Index"):
        return None, list(given)
    if has_array_protocol(given) and not isinstance(given, str | bytes):
        array = as_array(given)
        if array.ndim != 1:
            raise InputError(f"{name}: expected one column, not the shape {array.shape}")
        # As Python's objects, NumPy's times would no longer equal the nodes.
        return None, list(array) if array.dtype.kind in "Mm" else array.tolist()
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"{name}: expected a collection of nodes, not {given!r}")
    return None, list(given)
