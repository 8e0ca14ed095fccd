"""One graph on its way to the solver, and the way back from its vertices to the caller's nodes."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from . import _native
from ._errors import InputError
from ._results import Result, Verdict, result_of


class Problem:
    def __init__(
        self, job: _native.Job, nodes: Sequence[Any] | None, key: Any, options: Mapping[str, Any]
    ) -> None:
        """Without `nodes` it is from a file, and the job has its labels."""
        self.job, self.nodes, self.key = job, nodes, key
        if (protected := options.get("protected")) is not None:
            job.protect(self.vertices("protected", protected))
        if (start := options.get("start_cover")) is not None:
            job.start_from(self.checked_cover("start_cover", start))

    def named(self, vertices: list[int]) -> list[Any]:
        if self.nodes is None:
            return self.job.labels_of(vertices)
        return list(map(self.nodes.__getitem__, vertices))

    def vertices(self, option: str, nodes: list[Any]) -> list[int]:
        """A typing error must not leave a node unprotected, so an unknown one is an error."""
        found = self._find(nodes)
        if None in found:
            raise InputError(f"{option}: the graph has no node {nodes[found.index(None)]!r}")
        return [vertex for vertex in found if vertex is not None]

    def checked_cover(self, option: str, cover: list[Any]) -> list[int]:
        if not (verdict := self.verdict(cover)):
            raise InputError(f"{option}: {verdict.reason}")
        return self.vertices(option, cover)

    def verdict(self, cover: list[Any]) -> Verdict:
        found = self._find(cover)
        if None in found:
            return Verdict(reason=f"the graph has no node {cover[found.index(None)]!r}")
        if not (fault := self.job.fault([vertex for vertex in found if vertex is not None])):
            return Verdict()
        kind, nodes = fault[0], self.named(fault[1])
        if kind == "uncovered":
            path = " - ".join(map(repr, nodes))
            return Verdict(reason=f"the path {path} is not covered", path=nodes)
        cause = "is listed twice" if kind == "repeated" else "is protected"
        return Verdict(reason=f"the node {nodes[0]!r} {cause}")

    def result(self, record: dict[str, Any], index: int = 0) -> Result:
        path = record["protected_path"]
        return result_of(
            record,
            key=self.key,
            index=index,
            cover=self.named(record["cover"]),
            protected_path=path and self.named(path),
            notes=self.job.notes,
        )

    def _find(self, nodes: Iterable[Any]) -> list[int | None]:
        if self.nodes is None:
            return self.job.vertices_of([str(node) for node in nodes])
        return [self._vertex(node) for node in nodes]

    def _vertex(self, node: Any) -> int | None:
        try:
            return self._vertices.get(node)
        except TypeError:
            return None

    @cached_property
    def _vertices(self) -> dict[Any, int]:
        return {node: vertex for vertex, node in enumerate(self.nodes or ())}
