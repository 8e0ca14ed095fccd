"""Checks that the sources state one version, later than the last release's, and prints it.

Given the folder of a release's files, it checks those too.
"""

import re
import subprocess
import sys
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path

import yaml
from packaging.version import Version

ROOT = Path(__file__).resolve().parents[1]


def of_chart(text: str) -> dict[str, str]:
    chart = yaml.safe_load(text)
    return {f"the chart's {field}": str(chart[field]) for field in ("version", "appVersion")}


def of_sources(root: Path) -> dict[str, str]:
    manifest = tomllib.loads((root / "Cargo.toml").read_text())
    chart = of_chart((root / "helm/pathcut/Chart.yaml").read_text())

    def first(pattern: str, file: str) -> dict[str, str]:
        return {file: re.findall(pattern, (root / file).read_text(), re.MULTILINE)[0]}

    return {
        "Cargo.toml": manifest["workspace"]["package"]["version"],
        **chart,
        **first(r"^## (\S+)", "CHANGELOG.md"),
        **first(r"^VERSION=(\S+)", "docs/kubernetes.md"),
    }


def of_files(folder: Path) -> dict[str, str]:
    """Each version is read from inside its file, and the binaries are asked."""

    def only(pattern: str) -> Path:
        found = list(folder.glob(pattern))
        if len(found) != 1:
            sys.exit(f"{folder} should have one {pattern}, and has {len(found)}")
        return found[0]

    def member(archive: Path, name: str) -> str:
        with tarfile.open(archive) as tar:
            path = next(path for path in tar.getnames() if path.partition("/")[2] == name)
            file = tar.extractfile(path)
            return file.read().decode() if file else ""

    def stated(metadata: str) -> str:
        return str(re.findall(r"^Version: (.+)", metadata, re.MULTILINE)[0])

    with zipfile.ZipFile(only("*-abi3-manylinux*.whl")) as wheel:
        metadata = next(name for name in wheel.namelist() if name.endswith("info/METADATA"))
        versions = {"the wheel": stated(wheel.read(metadata).decode())}
    versions["the sdist"] = stated(member(only("pathcut-[0-9]*.tar.gz"), "PKG-INFO"))
    crate = tomllib.loads(member(only("pathcut-[0-9]*.crate"), "Cargo.toml"))
    versions["the crate"] = crate["package"]["version"]
    with tarfile.open(only("pathcut-bin-*.tar.gz")) as tar, tempfile.TemporaryDirectory() as temp:
        tar.extractall(temp)
        for binary in Path(temp).glob("*/pathcut*"):
            answer = subprocess.check_output([binary, "--version"], text=True)
            versions[binary.name] = answer.split()[-1]
    return versions | of_chart(member(only("*.tgz"), "Chart.yaml"))


def agreed(versions: dict[str, str]) -> str:
    """Python spells 1.0.0-rc.1 as 1.0.0rc1."""
    if len({Version(version) for version in versions.values()}) > 1:
        lines = (f"{version} in {place}" for place, version in versions.items())
        sys.exit("\n  ".join(["The versions differ:", *lines]))
    return next(iter(versions.values()))


def check_is_new(version: str, released: str) -> None:
    """`released` may have fewer parts: 0.2 stands for every 0.2.x."""
    if Version(version) <= Version(released) or version.startswith(f"{released}."):
        sys.exit(f"The version is {version}, and the last release was {released}: raise it.")


if __name__ == "__main__":
    built = of_files(Path(sys.argv[1])) if sys.argv[1:] else {}
    stated = of_sources(ROOT) | {f"{name}, as built": found for name, found in built.items()}
    version = agreed(stated)
    check_is_new(version, (ROOT / "release/promised/version").read_text().strip())
    print(version)
