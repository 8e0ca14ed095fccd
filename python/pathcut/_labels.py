"""Nodes and keys as the text that a service stores, and back.

Strings, numbers and tuples of them are written so that any process can read them back. So a batch
needs no memory here for them, and can be picked up elsewhere. Other objects are remembered.
A job says whether its names are written so, since a file's label "7" is no number.
"""

import ast
import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ._problem import MOST_LABEL_CHARS, Problem, shown
from ._results import Result, result_of

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_LITERAL_START = re.compile(r"""[-0-9('"]""")


def _is_literal(value: object) -> bool:
    """By exact type: a named tuple or a NumPy integer would come back as another."""
    if type(value) is tuple:
        return all(map(_is_literal, value))
    return type(value) in (str, int) or (type(value) is float and math.isfinite(value))


def decode(label: str) -> Any:
    """The literal whose `repr` the label is, or else the label."""
    if not _LITERAL_START.match(label):
        return label
    if _INTEGER.fullmatch(label):
        return int(label)
    try:
        value = ast.literal_eval(label)
    except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
        return label
    return value if _is_literal(value) and repr(value) == label else label


def encode(value: object) -> str | None:
    """What `decode` reads as `value`. A string needs quotes only if it would be misread."""
    if type(value) is str and value and value.isprintable() and decode(value) is value:
        label = value
    elif _is_literal(value):
        label = repr(value)
    else:
        return None
    return label if len(label) <= MOST_LABEL_CHARS else None


class WantedKeys:
    """Keys to look for. The names that find them may find more: a file's "7" for the number 7."""

    def __init__(self, keys: Iterable[Any]) -> None:
        keys = list(keys)
        # Any other key may come back as its `str`.
        self._literals = {shown(key) if encode(key) is None else key for key in keys}
        self._others = [key for key in keys if encode(key) is None]
        self.names = sorted({encode(key) or shown(key) for key in keys} | set(map(shown, keys)))

    def __contains__(self, key: object) -> bool:
        return (_is_literal(key) and key in self._literals) or key in self._others


class _Entry(NamedTuple):
    """What a result's labels would not tell."""

    key: tuple[Any, ...] = ()
    nodes: Sequence[Any] | None = None
    is_file: bool = False
    notes: tuple[str, ...] = ()


class BatchLabels:
    """Labels a batch's jobs, and reads their results. An empty one reads any batch's."""

    def __init__(self, sorts_nodes: bool = False) -> None:
        """With `sorts_nodes`, a graph gives the same job in whatever order its nodes came.

        That order may be a set's, which is another in each process.
        """
        self._sorts_nodes = sorts_nodes
        # An entry holds from its start to the next, so like jobs share one.
        self._starts, self._entries = [0], [_Entry()]
        self._count = 0

    def label(self, problem: Problem) -> None:
        """Prepare the next job of the batch."""
        job, nodes = problem.job, problem.nodes
        is_file = nodes is None
        key: tuple[Any, ...] = ()
        is_files_name = is_file and type(problem.key) is str and problem.key == job.name
        job.set_literals(key=not is_files_name, labels=not is_file)
        if not is_files_name:
            name = encode(problem.key)
            key = (problem.key,) if name is None or is_file else ()
            job.name = name or shown(problem.key)
        if nodes is not None and not isinstance(nodes, range):
            labels = [encode(node) for node in nodes]
            pairs = zip(labels, nodes, strict=True)
            texts = [label or shown(node) for label, node in pairs]
            nodes = nodes if None in labels else None
            if self._sorts_nodes:
                order = sorted(range(len(texts)), key=texts.__getitem__)
                job.reorder(order)
                texts, nodes = [texts[v] for v in order], nodes and [nodes[v] for v in order]
            job.set_labels(texts)
        else:
            nodes = None
        entry = _Entry(key, nodes, is_file, tuple(problem.notes))
        last = self._entries[-1]
        if key or last.key or nodes or last.nodes or entry != last:
            self._starts.append(self._count)
            self._entries.append(entry)
        self._count += 1

    @property
    def remembers(self) -> bool:
        """Whether it knows anything that the service does not."""
        return any(entry != _Entry() for entry in self._entries)

    def of_jobs(self, indexes: list[int]) -> "BatchLabels":
        """For a batch that has only these jobs, in this order."""
        labels = BatchLabels()
        labels._starts += range(len(indexes))
        labels._entries += map(self._entry, indexes)
        return labels

    def key(self, sent: dict[str, Any]) -> Any:
        entry, name = self._entry(sent["index"]), sent["key"]
        if entry.key:
            return entry.key[0]
        return decode(name) if sent["is_key_literal"] and not entry.is_file else name

    def result(self, record: dict[str, Any]) -> Result:
        sent = record["sent"]
        entry = self._entry(sent["index"])
        are_literal = sent["are_labels_literal"] and not entry.is_file

        def named(field: str) -> list[Any] | None:
            if record[field] is None:
                return None
            if entry.nodes is not None:
                return [entry.nodes[vertex] for vertex in record[field]]
            return list(map(decode, sent[field]) if are_literal else sent[field])

        return result_of(
            record,
            key=self.key(sent),
            index=sent["index"],
            cover=named("cover"),
            protected_path=named("protected_path"),
            notes=list(entry.notes),
        )

    def _entry(self, index: int) -> _Entry:
        return self._entries[bisect_right(self._starts, index) - 1]
