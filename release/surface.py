"""Lists what callers can rely on, a fact on each line, and compares that with the last release.

A release may add facts, and lose none. The protos have their own check, `buf breaking`.
"""

import argparse
import html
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

import pathcut

ROOT = Path(__file__).resolve().parents[1]
PROMISED = ROOT / "release/promised/surface.txt"
BINARIES = ("pathcut", "pathcut-coordinator", "pathcut-worker")
# rustdoc shows these too, but stable code cannot name them.
UNSTABLE_TRAITS = re.compile(r"\b(Freeze|UnsafeUnpin|StructuralPartialEq) for")


def plain(markup: str) -> str:
    """A declaration on one line, without what no caller depends on."""
    text = re.sub(r"<summary.*?</summary>", "", markup).replace("<div", " <div")
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", "", text)).split())
    text = re.sub(r",? \)", ")", text.replace("( ", "(")).replace("]pub", "] pub")
    if re.match(r"pub (\w+ )*fn ", text):
        text = re.sub(r"(?<=[( ])[a-z_]\w*: ", "", text)
    return text.removesuffix(" ⓘ").rstrip(",")


def members(body: str) -> Iterator[str]:
    """The fields or variants between a declaration's braces."""
    depth = start = 0
    for mark in re.finditer(r"->|[<({\[\]})>,]|$", body):
        depth += (mark[0] in tuple("<({[")) - (mark[0] in tuple(">)}]"))
        if depth == 0 and mark[0] in (",", ""):
            member, start = body[start : mark.start()].strip(), mark.end()
            if member and not member.startswith("/*"):
                yield member


def rust_item(page: str) -> Iterator[str]:
    """From rustdoc's page of an item, since its JSON needs a nightly compiler."""
    (declared,) = map(plain, re.findall(r'<pre class="rust item-decl">(.*?)</pre>', page, re.S))
    head, _, body = declared.partition(" { ")
    # Callers can spell out all members of any other, so even one more would break them.
    if head.startswith("#[non_exhaustive]") or "/* private fields */" in body:
        yield head.removeprefix("#[non_exhaustive] ")
        yield from members(body.removesuffix("}"))
    else:
        yield declared
    parts = re.split(r'<h2 id="([\w-]+)" class="section-header"', page)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))

    def headers(section: str, level: int) -> list[str]:
        pattern = rf'<h{level} class="code-header">(.*?)</h{level}>'
        return [plain(found) for found in re.findall(pattern, sections.get(section, ""), re.S)]

    yield from headers("implementations", 4)
    yield from (line for line in headers("trait-implementations", 4) if line.startswith("type "))
    for line in headers("trait-implementations", 3) + headers("synthetic-implementations", 3):
        if " !" not in line and not UNSTABLE_TRAITS.search(line):
            yield line


def rust(docs: Path, source: Path) -> Iterator[str]:
    for feature in tomllib.loads((source / "Cargo.toml").read_text())["features"]:
        yield f"rust feature {feature}"
    listing = (docs / "all.html").read_text()
    for file, name in re.findall(r'<li><a href="([\w/.]+\.html)">([\w:]+)</a>', listing):
        yield from (f"rust {name}: {fact}" for fact in rust_item((docs / file).read_text()))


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["check", "record"])
    parser.add_argument("--binaries", type=Path, required=True, help="a folder")
    parser.add_argument("--docs", type=Path, required=True, help="cargo doc's folder of the crate")
    args = parser.parse_args()

    schema = json.loads((ROOT / "helm/pathcut/values.schema.json").read_text())
    facts = {
        *rust(args.docs, ROOT),
        *commands(args.binaries.resolve()),
        *chart(schema, schema["definitions"]),
        *python({name: getattr(pathcut, name) for name in pathcut.__all__}),
    }
    promised = set(PROMISED.read_text().splitlines())
    if lost := sorted(promised - facts):
        sys.exit("\n  ".join(["The last release promised what this build lacks:", *lost]))
    if args.action == "record":
        PROMISED.write_text("".join(f"{fact}\n" for fact in sorted(facts)))
    print(f"All {len(promised)} promises are kept, and {len(facts - promised)} facts are new.")


if __name__ == "__main__":
    main()
