"""The keywords that stand for the command line's flags."""

import os
import re
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, Literal, TypedDict

from . import _costs
from ._errors import InputError

_SPELLINGS = {
    "header": "header=True",
    "no_header": "header=False",
    "costs": "costs=Path(...)",
    "cost_attribute": "costs=",
    "default_cost": "default_cost=",
}


class ReadOptions(TypedDict, total=False):
    """What a file leaves open. The command line's parser checks the values."""

    format: str | None
    columns: Sequence[str | int] | None
    header: bool | None
    delimiter: str | None
    two_mode: bool | None
    missing: Sequence[str | int] | None
    comments: str | None
    sheet: str | None
    skip_lines: int | None
    encoding: str | None
    ignore_counts: bool | None
    max_vertices: int | None
    max_edges: int | None


class VerifyOptions(ReadOptions, total=False):
    protected: Iterable[Hashable] | None
    costs: _costs.Costs | None
    default_cost: float | Decimal | None


class Options(VerifyOptions, total=False):
    """The keywords of `solve`. Each is the flag of the same name of `pathcut solve`."""

    engine: Literal["auto", "compression", "treewidth", "maxsat"] | None
    budget: float | Decimal | None
    start_cover: Iterable[Hashable] | None
    time_limit: float | None
    gap: float | None
    max_slots: int | None
    threads: int | None
    seed: int | None


def collection(name: str, nodes: Any) -> list[Any]:
    """The nodes as a list, which unlike an iterator serves every graph of a batch."""
    if isinstance(nodes, str | bytes) or not isinstance(nodes, Iterable):
        raise InputError(f"{name}: expected a collection of nodes, not {nodes!r}")
    return list(nodes)


def checked(
    options: Mapping[str, Any], known: frozenset[str] = Options.__optional_keys__
) -> dict[str, Any]:
    for name in options.keys() - known:
        raise TypeError(f"unknown option {name!r}: the options are {', '.join(sorted(known))}")
    lists = (name for name in ("protected", "start_cover") if options.get(name) is not None)
    taken = {**options, **{name: collection(name, options[name]) for name in lists}}
    if options.get("costs") is not None:
        taken["costs"] = _costs.reusable(options["costs"])
    return taken


def read_flags(options: Mapping[str, Any]) -> list[str]:
    flags = []
    for name, value in options.items():
        if name not in ReadOptions.__optional_keys__ or value is None:
            continue
        flag = name.replace("_", "-")
        if value is True:
            flags.append(f"--{flag}")
        elif value is False:
            flags += ["--no-header"] if name == "header" else []
        elif isinstance(value, Iterable) and not isinstance(value, str):
            flags.append(f"--{flag}={','.join(map(str, value))}")
        else:
            flags.append(f"--{flag}={value}")
    return flags


def cost_flags(options: Mapping[str, Any]) -> list[str]:
    """For the costs that only a file's reader can find."""
    costs, default = options.get("costs"), options.get("default_cost")
    if isinstance(costs, os.PathLike):
        flags = [f"--costs={os.fspath(costs)}"]
    elif isinstance(costs, str):
        flags = [f"--cost-attribute={costs}"]
    elif costs is None:
        # A JSON job's own costs may need the default.
        flags = []
    else:
        return []
    return flags if default is None else [*flags, f"--default-cost={default}"]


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
