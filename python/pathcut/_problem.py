"""One graph on its way to the solver, and the way back from its vertices to the caller's nodes."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import Any

from . import _coordinates, _costs, _native
from ._errors import InputError
from ._graphs import Graph, in_node_order
from ._options import LISTS, as_keywords, errors_with_keywords
from ._results import Result, Verdict, result_of
from ._selections import Mask, Selection, is_bool

# At four bytes each, so many fit a service's default limit.
MOST_LABEL_CHARS = 1024

_FAULTS = {
    "repeated": "is listed twice",
    "protected": "is protected",
    "missing": "is required, and is missing",
}


def shown(value: object) -> str:
    """Its `str`, made fit to be a label."""
    return str(value).encode(errors="replace").decode()[:MOST_LABEL_CHARS]


class Problem:
    def __init__(
        self,
        job: _native.Job,
        nodes: Sequence[Any] | None,
        key: Any,
        options: Mapping[str, Any],
        graph: Graph = None,
    ) -> None:
        """Without `nodes` it is from a file, and the job has its labels."""
        self.job, self.nodes, self.key, self._graph = job, nodes, key, graph
        # A JSON job's own costs come first, as on the command line.
        if (costs := options.get("costs")) is not None and not self.has_costs:
            self._set_costs(costs)
        if (budget := options.get("budget")) and budget != int(budget) and not self.has_costs:
            raise InputError(f"budget: {budget} is no number of nodes: are the costs missing?")
        if any(options.get(name) is not None for name in LISTS):
            self.refuse_doubtful_labels()
        if (protected := options.get("protected")) is not None:
            job.protect(self.vertices("protected", self.picked("protected", protected)))
        if (required := options.get("required")) is not None:
            self._require(self.picked("required", required))
        if (preferred := options.get("preferred")) is not None:
            self._prefer(self.picked("preferred", preferred))
        if (start := options.get("start_cover")) is not None:
            # It need not list the required nodes.
            listed = self.picked("start_cover", start)
            missing = set(job.required).difference(self._find(listed))
            job.start_from(self.checked_cover("start_cover", listed + self.named(sorted(missing))))

    @property
    def has_costs(self) -> bool:
        return self.job.cost_of([]) is not None

    @property
    def notes(self) -> list[str]:
        return [as_keywords(note) for note in self.job.notes]

    def label_for_people(self) -> None:
        if self.nodes is not None and not isinstance(self.nodes, range):
            self.job.set_labels(list(map(shown, self.nodes)))

    def named(self, vertices: list[int]) -> list[Any]:
        if self.nodes is None:
            return self.job.labels_of(vertices)
        return list(map(self.nodes.__getitem__, vertices))

    def picked(self, option: str, selection: Selection) -> list[Any]:
        """The nodes that a list or a file names, or that a mask marks."""
        if isinstance(selection, os.PathLike):
            self.label_for_people()
            with errors_with_keywords():
                return self.named(self.job.read_list(selection, option))
        if not isinstance(selection, Mask):
            return selection
        if selection.nodes is not None:
            # A table's index that is not the nodes shows in any row, and not only a marked one.
            self.vertices(option, selection.nodes)
            return list(compress(selection.nodes, selection.flags))
        if self.nodes is not None and any(map(is_bool, self.nodes)):
            return selection.flags
        nodes = self._all_nodes()
        flags = in_node_order(option, "flags", selection.flags, self._graph, nodes)
        return list(compress(nodes, flags))

    def refuse_doubtful_labels(self) -> None:
        """In a file where one vertex's name is another's id, a label may mean either."""
        if cause := self.job.label_doubt:
            raise InputError(as_keywords(cause))

    def vertices(self, option: str, nodes: list[Any]) -> list[int]:
        """A typing error must not leave a node unprotected, so an unknown one is an error."""
        found = self._find(nodes)
        if None in found:
            raise InputError(f"{option}: the graph has no node {nodes[found.index(None)]!r}")
        return [vertex for vertex in found if vertex is not None]

    def checked_cover(
        self, option: str, selection: Selection, *, may_miss_paths: bool = False
    ) -> list[int]:
        cover = self.picked(option, selection)
        if not (verdict := self.verdict(cover)) and not (may_miss_paths and verdict.path):
            raise InputError(f"{option}: {verdict.reason}")
        return self.vertices(option, cover)

    def verdict(self, cover: list[Any]) -> Verdict:
        found = self._find(cover)
        if None in found:
            return Verdict(reason=f"the graph has no node {cover[found.index(None)]!r}")
        vertices = [vertex for vertex in found if vertex is not None]
        if not (fault := self.job.fault(vertices)):
            return Verdict(cost=self.job.cost_of(vertices))
        kind, nodes = fault[0], self.named(fault[1])
        if kind == "uncovered":
            path = " - ".join(map(repr, nodes))
            return Verdict(reason=f"the path {path} is not covered", path=nodes)
        return Verdict(reason=f"the node {nodes[0]!r} {_FAULTS[kind]}")

    def count_uncovered(self, cover: list[Any]) -> tuple[int | None, bool]:
        found = self._find(cover)
        vertices = [vertex for vertex in found if vertex is not None]
        return (None, False) if None in found else self.job.count_uncovered(vertices)

    def result(self, record: dict[str, Any], index: int = 0) -> Result:
        path = record["protected_path"]
        return result_of(
            record,
            key=self.key,
            index=index,
            cover=self.named(record["cover"]),
            protected_path=path and self.named(path),
            notes=self.notes,
        )

    def locate(self, given: _coordinates.Coordinates, costs: Any, path: Any) -> None:
        """Give the job its coordinates. The table of `costs`, or the graph's `path`, may do."""
        self.label_for_people()
        if given is False:
            return
        if given is not None and not isinstance(given, os.PathLike):
            nodes, is_file = self._all_nodes(), self.nodes is None
            self.job.set_coordinates(_coordinates.from_mapping(given, nodes, is_file))
            return
        if self.nodes is not None:
            self.job.set_coordinates(_coordinates.from_attributes(self._graph))
        with errors_with_keywords():
            self.job.read_coordinates(
                given, costs if isinstance(costs, os.PathLike) else None, path
            )

    def _require(self, nodes: list[Any]) -> None:
        if (protected := self.job.require(self.vertices("required", nodes))) is not None:
            node = self.named([protected])[0]
            raise InputError(f"the node {node!r} is both required and protected")

    def _prefer(self, nodes: list[Any]) -> None:
        """Some nodes of an earlier plan may have left the graph since, but not most."""
        found = self._find(nodes)
        if strangers := [node for node, v in zip(nodes, found, strict=True) if v is None]:
            if 2 * len(strangers) > len(nodes):
                raise InputError(f"preferred: the graph lacks most nodes, as {strangers[0]!r}")
            count, first = len(strangers), strangers[0]
            self.job.add_note(
                f"ignored preferred nodes that the graph lacks ({count}), as {first!r}"
            )
        self.job.prefer([vertex for vertex in found if vertex is not None])

    def _all_nodes(self) -> Sequence[Any]:
        return self.named(list(range(self.job.vertex_count))) if self.nodes is None else self.nodes

    def _set_costs(self, costs: Any) -> None:
        if self.nodes is None:
            self.refuse_doubtful_labels()
            costs = _costs.by_label(costs)
            if isinstance(costs, Mapping):
                # Makes part of the job any vertex that the file only counts.
                self._find(costs)
        self.label_for_people()
        with errors_with_keywords():
            if isinstance(costs, os.PathLike):
                self.job.apply_cost_table()
            else:
                self.job.set_costs(_costs.texts(costs, self._graph, self._all_nodes()))

    def _find(self, nodes: Iterable[Any]) -> list[int | None]:
        if self.nodes is None:
            return self.job.vertices_of([str(node) for node in nodes])
        return [self._vertex(node) for node in nodes]

    def _vertex(self, node: Any) -> int | None:
        try:
            vertex = self._vertices.get(node)
        except TypeError:
            return None
        if vertex is not None and is_bool(node) and not is_bool(self._all_nodes()[vertex]):
            return None
        return vertex

    @cached_property
    def _vertices(self) -> dict[Any, int]:
        return {node: vertex for vertex, node in enumerate(self.nodes or ())}
