"""The checks in release/ notice what would break a caller, and nothing else."""

import json
from typing import Any

import pytest

import surface
import versions
from harness.processes import BINARIES, ROOT

CHANGELOG = """
## 0.3.0
### New
- `--salt`
### Breaking
- `--seed N` and `Client.jobs` are gone, as is the column size.
## 0.2
### Breaking
- `--gap`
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


def test_rust_items_and_features():
    def facts(features, program):
        return set(surface.rust(f"[features]\n{features} = []", program))

    released = facts("client", "pathcut::solve(pathcut::format::read(file))")
    assert released <= facts("client", "pathcut::format::read(path); pathcut::solve(graph)")
    assert released - facts("remote", "pathcut::solve(pathcut::read(file))") == {
        "rust feature client",
        "rust item pathcut::format::read",
    }


@pytest.mark.parametrize(
    ("fact", "is_excused"),
    [
        ("flag pathcut solve --seed VALUE", True),
        ("python Client.jobs", True),
        ("python solve takes seed=", True),
        ("python Client.jobs takes most=", True),
        ("python Client.solve takes gap=", False),
        ("flag pathcut solve --salt VALUE", False),
        ("flag pathcut solve --gap VALUE", False),
        ("json size: int", False),
    ],
)
def test_only_a_new_breaking_entry_excuses_a_lost_fact(fact, is_excused):
    excused = surface.announced(CHANGELOG, released="0.2")
    assert surface.broken({fact}, set(), excused) == ([] if is_excused else [fact])


def test_only_what_the_manual_shows_is_promised(tmp_path):
    (tmp_path / "README.md").write_text("Run `pathcut solve --engine maxsat`, and read `size`.")
    engine = "flag pathcut solve --engine VALUE"
    kept = {engine, f"{engine} takes maxsat", "json size: int"}
    others = {f"{engine} takes secret", "flag pathcut solve --seed VALUE", "python Client.jobs"}
    assert surface.shown(kept | others, tmp_path) == kept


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


@pytest.mark.parametrize(
    ("released", "refused", "accepted"),
    [
        ("0.2", ["0.1.0", "0.2.0", "0.2.7"], ["0.3.0", "0.20.0", "1.0.0"]),
        ("0.3.0", ["0.2.9", "0.3.0-rc.1", "0.3.0"], ["0.3.1", "0.4.0-rc.1"]),
    ],
)
def test_the_version_must_be_later_than_the_last_release(released, refused, accepted):
    for version in accepted:
        versions.check_is_new(version, released)
    for version in refused:
        with pytest.raises(SystemExit, match="raise it"):
            versions.check_is_new(version, released)
