"""The checks in release/ notice what would break a caller, and nothing else."""

import json
import subprocess
from pathlib import Path
from typing import Any

import pytest

import surface
import versions
from harness.processes import BINARIES, PATIENCE, ROOT

CRATE = """
#[derive(Clone)]
#[non_exhaustive]
pub struct Open { pub size: Option<(u8, u8)>, pub seed: u64 }
pub struct Closed { pub all: u8 }
pub struct Private { hidden: u8 }
#[non_exhaustive]
pub enum Kind { Plain, Rich { line: u8 } }
impl Open { pub fn solve(&self, limit: u32) -> bool { true } }
pub mod inner { pub fn read(path: &str) {} }
"""
PACKAGE = """
import dataclasses, typing
__all__ = ["Result", "Batch", "InputError", "verify"]
class Options(typing.TypedDict):
    seed: int
@dataclasses.dataclass
class Result:
    size: int
class Batch:
    def results(self, *, wait=True): ...
    def _hidden(self): ...
class InputError(ValueError): ...
def verify(graph, cover, **options: typing.Unpack[Options]): ...
"""


def rust_facts(source: str, folder: Path) -> set[str]:
    (folder / "Cargo.toml").write_text("[features]")
    (folder / "lib.rs").write_text(source)
    rustdoc = ["rustdoc", "--edition=2024", "--crate-name=sample", "--cap-lints=allow", "lib.rs"]
    subprocess.run(rustdoc, cwd=folder, check=True, timeout=PATIENCE)
    return set(surface.rust(folder / "doc/sample", folder))


@pytest.fixture(scope="module")
def released(tmp_path_factory: pytest.TempPathFactory) -> set[str]:
    return rust_facts(CRATE, tmp_path_factory.mktemp("released"))


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("pub seed: u64", "pub seed: u64, pub gap: u8", False),
        ("Plain,", "Plain, Other,", False),
        ("limit: u32", "renamed: u32", False),
        ("hidden: u8", "hidden: u8, pub shown: u8", False),
        ("pub seed: u64", "pub seed: u32", True),
        ("pub all: u8", "pub all: u8, pub more: u8", True),
        ("line: u8", "line: u8, column: u8", True),
        ("Plain,", "", True),
        ("limit: u32", "limit: u32, more: u8", True),
        ("#[derive(Clone)]", "", True),
        ("hidden: u8", "hidden: std::rc::Rc<u8>", True),
        ("pub mod inner", "pub mod moved", True),
    ],
)
def test_rust_items(released: set[str], tmp_path: Path, old: str, new: str, breaks: bool) -> None:
    assert bool(released - rust_facts(CRATE.replace(old, new), tmp_path)) == breaks


@pytest.mark.parametrize(
    ("old", "new"),
    [("--seed", "--salt"), ("-q, ", "    "), ("PATHCUT_SERVER", "OTHER"), ("treewidth", "tables")],
)
def test_flags(old: str, new: str) -> None:
    text = surface.output(BINARIES / "pathcut", "solve", "-h")
    assert set(surface.flags(text)) - set(surface.flags(text.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new"),
    [('"urlKey"', '"key"'), ('"NodePort", ', ""), ('"minimum": 0', '"minimum": 1')],
)
def test_chart_values(old: str, new: str) -> None:
    text = (ROOT / "helm/pathcut/values.schema.json").read_text()
    before, after = (json.loads(schema) for schema in (text, text.replace(old, new)))
    facts = [set(surface.chart(schema, schema["definitions"])) for schema in (before, after)]
    assert facts[0] - facts[1]


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("seed: int", "seed: int\n    gap: float", False),
        ("*, wait=True", "*, progress=None, wait=True", False),
        ("_hidden", "_other", False),
        ("seed: int", "salt: int", True),
        ("size: int", "count: int", True),
        ("graph, cover", "cover, graph", True),
        ("wait=True", "block=True", True),
        ("(ValueError)", "(Exception)", True),
    ],
)
def test_python_items(old: str, new: str, breaks: bool) -> None:
    def facts(source: str) -> set[str]:
        items: dict[str, Any] = {}
        exec(source, items)
        return set(surface.python({name: items[name] for name in items["__all__"]}))

    assert bool(facts(PACKAGE) - facts(PACKAGE.replace(old, new))) == breaks


def test_the_versions_agree() -> None:
    stated = versions.of_sources(ROOT)
    assert f"pathcut {versions.agreed(stated)}\n" == surface.output(BINARIES / "pathcut", "-V")
    with pytest.raises(SystemExit, match=r"9\.9\.9 in the wheel"):
        versions.agreed(stated | {"the wheel": "9.9.9"})
