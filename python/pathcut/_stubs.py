"""Keeps `pathcut.v1` importable for programs that generate it from the protos.

protoc writes `pathcut/v1/` with no `__init__.py`, and an installed package of the same name hides
such a folder, wherever it is on `sys.path`.
"""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder


class _StubFinder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        if package != "pathcut" or module != "v1":
            return None
        folders = [os.path.abspath(os.path.join(entry, package)) for entry in sys.path]
        return PathFinder.find_spec(name, folders)


def keep_importable() -> None:
    """A finder, unlike a longer `__path__`, also sees what is added to `sys.path` later."""
    sys.meta_path.append(_StubFinder())
