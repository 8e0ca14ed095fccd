"""The keywords that stand for the command line's flags."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, Literal, TypedDict

from . import _costs, _native
from ._errors import InputError
from ._results import Result
from ._selections import Nodes, selection

LISTS = ("protected", "required", "preferred", "start_cover")

_SPELLINGS = {
    "coordinates": "coordinates=",
    "prefer": "preferred=",
    "directed": "directed=True",
    "header": "header=True",
    "no_header": "header=False",
    "costs": "costs=Path(...)",
    "cost_attribute": "costs=",
    "default_cost": "default_cost=",
}


class TableOptions(TypedDict, total=False):
    """How to read the files of costs and of nodes, which a graph in memory may have too."""

    encoding: str | None
    cost_columns: Sequence[str | int] | None
    cost_sheet: str | None
    decimal_mark: Literal["point", "comma", ".", ","] | None
    protect_column: str | int | None
    protect_sheet: str | None
    require_column: str | int | None
    require_sheet: str | None
    coordinate_columns: Sequence[str | int] | None
    coordinate_sheet: str | None
    cover_column: str | int | None
    cover_sheet: str | None


class ReadOptions(TableOptions, total=False):
    """How to read a graph's file. Each keyword has its arm in python/src/settings.rs."""

    format: str | None
    columns: Sequence[str | int] | None
    header: bool | None
    delimiter: str | None
    two_mode: bool | None
    missing: Sequence[str | int] | None
    look_alikes: Literal["merge", "keep"] | None
    comments: str | None
    sheet: str | None
    skip_lines: int | None
    ignore_counts: bool | None
    label_attribute: str | None
    max_vertices: int | None
    max_edges: int | None


class VerifyOptions(ReadOptions, total=False):
    path_vertices: int | None
    directed: bool | None
    protected: Nodes | None
    required: Nodes | Result | None
    costs: _costs.Costs | None
    default_cost: float | Decimal | None


class Options(VerifyOptions, total=False):
    """The keywords of `solve`. Each is the flag of the same name of `pathcut solve`."""

    engine: Literal["auto", "compression", "treewidth", "maxsat", "paper"] | None
    budget: float | Decimal | None
    preferred: Nodes | Result | None
    start_cover: Nodes | None
    time_limit: float | None
    gap: float | None
    max_slots: int | None
    threads: int | None
    seed: int | None
    without: Sequence[str] | None


def checked(
    options: Mapping[str, Any], known: frozenset[str] = Options.__optional_keys__
) -> dict[str, Any]:
    for name in options.keys() - known:
        raise TypeError(f"unknown option {name!r}: the options are {', '.join(sorted(known))}")
    lists = (name for name in LISTS if options.get(name) is not None)
    taken = {**options, **{name: selection(name, options[name]) for name in lists}}
    if options.get("costs") is not None:
        taken["costs"] = _costs.reusable(options["costs"])
    return taken


def settings_of(options: dict[str, Any]) -> _native.Settings:
    with errors_with_keywords():
        return _native.Settings(options)


def refuse_file_options(options: Mapping[str, Any]) -> None:
    """A graph in memory would ignore them."""
    # These may be for the cover of `verify` or `draw`, which is no keyword.
    unused = ReadOptions.__optional_keys__ - {"cover_column", "cover_sheet"}
    if any(isinstance(value, os.PathLike) for value in options.values()):
        unused -= TableOptions.__optional_keys__
    for name, value in options.items():
        if name in unused and value is not None and value is not False:
            raise InputError(f"{name}= is for files only")


@contextmanager
def errors_with_keywords() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (as_keywords(str(error)),)
        raise


def as_keywords(message: str) -> str:
    """A reader's message, with the flags that it suggests spelled as keywords."""

    def keyword(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        if name in _SPELLINGS or name not in ReadOptions.__optional_keys__:
            return _SPELLINGS.get(name, flag[0])
        is_switch = ReadOptions.__annotations__[name] == bool | None
        return f"{name}=True" if is_switch else f"{name}="

    return re.sub(r"(?<![\w/\"-])--([a-z]+(?:-[a-z]+)*)", keyword, message)
