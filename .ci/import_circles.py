"""Fails if sibling modules of a Rust crate import each other in a circle.

Imports are followed through re-exports to the module that defines the item. Tests do not count.
"""

import argparse
import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]

NOT_CODE = re.compile(r'//.*|\'(?:\\.|[^\\\'])\'|r(#+)"(?s:.*?)"\1|"(?:\\(?s:.)|[^"\\])*"')
TESTS = re.compile(r"#\[cfg\(test\)\]\s*(?:pub\S* )?mod \w+ \{.*?^\}", re.DOTALL | re.MULTILINE)
VISIBILITY = re.compile(r"pub\(in [^)]*\)")
USE = re.compile(r"\buse\s+([^;]+);")
PATH = re.compile(r"\b(?:crate|super|self)(?:::\w+)+")


def flatten(tree: str) -> Iterator[str]:
    """The paths of a `use` tree, each with its `as` if it has one."""
    prefixes, word = [""], ""
    for token in [*re.split(r"([{},])", tree), ","]:
        if token == "{":
            prefixes.append(prefixes[-1] + word)
        elif token in ("}", ","):
            if word:
                yield (prefixes[-1] + word).removesuffix("::self")
            if token == "}":
                prefixes.pop()
        word = "" if token in ("{", "}", ",") else token.strip()


class Crate:
    def __init__(self, source: Path) -> None:
        self.code: dict[Module, str] = {}
        for file in sorted(source.rglob("*.rs")):
            module = file.relative_to(source).with_suffix("").parts
            if not any(name.endswith(("tests", "testing")) for name in module):
                code = VISIBILITY.sub("", TESTS.sub("", NOT_CODE.sub("", file.read_text())))
                self.code[module[:-1] if module[-1] in ("mod", "lib") else module] = code

    def uses(self, module: Module) -> Iterator[tuple[str, str]]:
        """Each name that the module imports, with its path."""
        for tree in USE.findall(self.code[module]):
            for item in flatten(tree):
                path, _, alias = item.partition(" as ")
                yield alias or path.rpartition("::")[2], path

    def definer(self, module: Module, path: str) -> Module | None:
        """The module that defines what `module` calls `path`, unless another crate does."""
        first, *rest = path.split("::")
        if first == "crate":
            module = ()
        elif first in ("self", "super") or (*module, first) in self.code:
            rest.insert(0, first)
        else:
            return None
        for name in rest:
            if name == "super":
                module = module[:-1]
            elif (*module, name) in self.code:
                module = (*module, name)
            elif name != "self":
                imported = dict(self.uses(module)).get(name)
                return self.definer(module, imported) if imported else module
        return module

    def imports(self, module: Module) -> set[Module]:
        inline = PATH.findall(USE.sub("", self.code[module]))
        paths = [path for _, path in self.uses(module)] + inline
        return {found for path in paths if (found := self.definer(module, path)) is not None}


def circles(source: Path, folders: list[str]) -> Iterator[str]:
    """A circle for each module that has one among its children: the root, or one in `folders`."""
    crate = Crate(source)
    graphs: dict[Module, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for module in crate.code:
        for target in crate.imports(module):
            for depth, (own, other) in enumerate(zip(module, target, strict=False)):
                if own != other:
                    graphs[module[:depth]][other].add(own)
                    break
    for parent, graph in sorted(graphs.items()):
        if not parent or parent[0] in folders:
            try:
                graphlib.TopologicalSorter(graph).prepare()
            except graphlib.CycleError as error:
                yield f"{source.joinpath(*parent)}: {' imports '.join(error.args[1])}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", type=Path, help="the crate's src folder")
    parser.add_argument("folders", nargs="*", help="the top modules to check at every depth")
    options = parser.parse_args()
    sys.exit("\n".join(circles(options.source, options.folders)) or None)


if __name__ == "__main__":
    main()
