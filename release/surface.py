"""Lists what callers can rely on, a fact on each line, and compares that with the last release.

A release promises the facts that its manual shows. A later one may lose such a fact only if its
changelog names it as a break. The protos have their own check, `buf breaking`.
"""

import argparse
import importlib
import inspect
import json
import re
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, Unpack, get_args, get_origin, is_typeddict

from packaging.version import Version

ROOT = Path(__file__).resolve().parents[1]
PROMISED = ROOT / "release/promised"
BINARIES = ("pathcut", "pathcut-coordinator", "pathcut-worker")
MANUAL = ("README.md", "docs/*.md", "helm/pathcut/values.*", "examples/*.rs")


def rust(manifest: str, program: str) -> Iterator[str]:
    """The compiler checks that the program builds. This notices an item that is taken out of it."""
    yield from (f"rust feature {feature}" for feature in tomllib.loads(manifest)["features"])
    yield from (f"rust item {path}" for path in re.findall(r"\bpathcut(?:::\w+)+", program))


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True, env={})


def flags(help_text: str) -> Iterator[str]:
    for entry in re.split(r"\n(?= {2,6}(?:-\w, )?--\w)", help_text)[1:]:
        text = " ".join(entry.split("\n\n")[0].split())
        if found := re.match(r"(?:(-\w), )?(--[\w-]+)( <)?", text):
            short, flag = found[1], found[2] + (" VALUE" if found[3] else "")
            yield flag
            yield from [f"{flag} is {short}"] if short else []
            yield from (f"{flag} reads {name}" for name in re.findall(r"\[env: (\w+)=", text))
            for values in re.findall(r"\[possible values: (.*?)\]", text):
                yield from (f"{flag} takes {value}" for value in values.split(", "))


def commands(binaries: Path) -> Iterator[str]:
    pathcut = binaries / "pathcut"
    listed = output(pathcut, "-h").partition("Commands:\n")[2].partition("\n\n")[0]
    subcommands = [["pathcut", name] for name in re.findall(r"^  (?!help)(\w+)", listed, re.M)]
    for name, *words in [*([name] for name in BINARIES), *subcommands]:
        for fact in flags(output(binaries / name, *words, "-h")):
            yield f"flag {' '.join([name, *words])} {fact}"
    result = json.loads(output(pathcut, "solve", ROOT / "examples/graphs/grid.gr", "--json"))
    for prefix, fields in (("", result), ("stats.", result["stats"])):
        yield from (f"json {prefix}{key}: {type(value).__name__}" for key, value in fields.items())


def chart(schema: dict[str, Any], definitions: dict[str, Any], path: str = "") -> Iterator[str]:
    """The schema refuses what it does not list, so it has every value."""
    if reference := schema.get("$ref"):
        schema = definitions[reference.rpartition("/")[2]]
    kinds = schema.get("type", [])
    for kind in [kinds] if isinstance(kinds, str) else kinds:
        yield from [f"chart {path} is {kind}"] if path else []
    yield from (f"chart {path} takes {value}" for value in schema.get("enum", []))
    if kinds not in ("object", []):
        limits = {key: schema[key] for key in sorted(schema) if re.match("min|max|pattern", key)}
        yield f"chart {path} has the limits {json.dumps(limits)}"
    others = {"*": schema.get("additionalProperties"), "[]": schema.get("items")}
    for name, inner in (schema.get("properties", {}) | others).items():
        if isinstance(inner, dict):
            yield from chart(inner, definitions, f"{path}.{name}".lstrip("."))


def parameters(name: str, function: Any) -> Iterator[str]:
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if get_origin(parameter.annotation) is Unpack:
            (keywords,) = get_args(parameter.annotation)
            yield from (f"{name} takes {keyword}=" for keyword in keywords.__annotations__)
        elif parameter.kind is parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name}="
        elif parameter.name != "self":
            yield f"{name} takes {parameter.name} in place {place}"


def python(items: dict[str, Any]) -> Iterator[str]:
    for name, item in items.items():
        yield (name := f"python {name}")
        if inspect.isfunction(item):
            yield from parameters(name, item)
        elif issubclass(item, Exception):
            yield from (f"{name} is a {base.__name__}" for base in item.__mro__[1:])
        elif is_typeddict(item) or is_dataclass(item):
            yield from (f"{name}.{field}" for field in item.__annotations__)
        if inspect.isclass(item):
            for method, function in inspect.getmembers(item, inspect.isfunction):
                # Callers make clients and jobs, and only receive the rest.
                is_made = method == "__init__" and name.endswith(("Client", "Job"))
                if is_made or not method.startswith("_"):
                    yield f"{name}.{method}"
                    yield from parameters(f"{name}.{method}", function)


def subjects(fact: str) -> set[str]:
    """The names by which the manual and the changelog speak of a fact."""
    kind, item, *rest = fact.split()
    if kind == "rust":
        return {rest[0].rpartition("::")[2]}
    if kind == "flag":
        found = {next(word for word in rest if word.startswith("--"))}
    else:
        found = {re.findall(r"\w+", item.removesuffix(".__init__"))[-1]}
    # A flag's possible value, or a function's parameter.
    if "takes" in rest:
        found.add(rest[rest.index("takes") + 1].removesuffix("="))
    return found


def names(text: str) -> set[str]:
    """A flag also stands for its keyword in Python: `--skip-lines` for `skip_lines`."""
    options = re.findall(r"--\w[\w-]*", text)
    keywords = (option.removeprefix("--").replace("-", "_") for option in options)
    return {*options, *keywords, *re.findall(r"\w+", text)}


def shown(facts: set[str], root: Path) -> set[str]:
    manual = names("\n".join(page.read_text() for glob in MANUAL for page in root.glob(glob)))
    return {fact for fact in facts if subjects(fact) <= manual}


def announced(changelog: str, released: str) -> set[str]:
    """The names in code spans under "Breaking", in the versions since the last release."""
    _, *parts = re.split(r"^## (\S+).*", changelog, flags=re.M)
    found: set[str] = set()
    for version, text in zip(parts[::2], parts[1::2], strict=True):
        if Version(version) > Version(released):
            breaking = text.partition("### Breaking")[2].partition("\n### ")[0]
            found |= names(" ".join(re.findall(r"`([^`]+)`", breaking)))
    return found


def broken(promised: set[str], facts: set[str], excused: set[str]) -> list[str]:
    return sorted(fact for fact in promised - facts if not subjects(fact) & excused)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["check", "record"])
    parser.add_argument("--binaries", type=Path, required=True, help="a folder")
    args = parser.parse_args()

    def read(path: str | Path) -> str:
        return (ROOT / path).read_text()

    schema = json.loads(read("helm/pathcut/values.schema.json"))
    package = importlib.import_module("pathcut")
    facts = {
        *rust(read("Cargo.toml"), read("tests/manual.rs")),
        *commands(args.binaries.resolve()),
        *chart(schema, schema["definitions"]),
        *python({name: getattr(package, name) for name in package.__all__}),
    }
    promised = set(read(PROMISED / "surface.txt").splitlines())
    excused = announced(read("CHANGELOG.md"), read(PROMISED / "version").strip())
    if lost := broken(promised, facts, excused):
        heading = "The last release promised these. Keep them, or name them in CHANGELOG.md:"
        sys.exit("\n  ".join([heading, *lost]))
    if args.action == "record":
        lines = (f"{fact}\n" for fact in sorted(shown(facts, ROOT)))
        (PROMISED / "surface.txt").write_text("".join(lines))
    print(f"{len(promised & facts)} promises are kept, and {len(promised - facts)} are withdrawn.")


if __name__ == "__main__":
    main()
