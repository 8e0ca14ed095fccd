"""Seeded graphs as edge lists. As a script, it writes the sets `dense` and `ratings`."""

import argparse
import math
from pathlib import Path

import networkx as nx
import numpy as np
from numpy.typing import NDArray

Edges = NDArray[np.int64]


def road_like(edges: int, rng: np.random.Generator) -> Edges:
    """A square grid that lost 30% of its edges, which leaves the mean degree of a road map."""
    side = math.ceil(math.sqrt(edges / 1.4)) + 1
    at = np.arange(side * side).reshape(side, side)
    across = np.stack([at[:, :-1].ravel(), at[:, 1:].ravel()], axis=1)
    down = np.stack([at[:-1].ravel(), at[1:].ravel()], axis=1)
    return rng.permutation(np.concatenate([across, down]))[:edges]


def power_law(edges: int, rng: np.random.Generator) -> Edges:
    """Chung and Lu's model, with exponent 2.5 and mean degree 8."""
    vertices = edges // 4
    return (vertices * rng.random((edges, 2)) ** 3).astype(np.int64)


def ratings(edges: int, rng: np.random.Generator) -> Edges:
    """6,000 users and 3,700 items, of which a few are far more active than the rest."""

    def draw(count: int, exponent: float) -> Edges:
        weights = (np.arange(count) + 30.0) ** -exponent
        return rng.choice(count, edges, p=weights / weights.sum())

    return np.stack([draw(6000, 0.7), 6000 + draw(3700, 0.9)], axis=1)


KINDS = {"road-like": road_like, "power-law": power_law}


def write(kind: str, edges: int, path: Path) -> None:
    """With shuffled vertex numbers."""
    rng = np.random.default_rng(0)
    ends = KINDS[kind](edges, rng)
    ends = rng.permutation(int(ends.max()) + 1)[ends]
    with path.open("w") as file:
        for chunk in np.array_split(ends, 1 + edges // 100_000):
            file.writelines(f"{u} {v}\n" for u, v in chunk.tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the two folders are made")
    folder = parser.parse_args().folder
    for name in ("dense", "ratings"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    for count, percent in [(110, 50), (125, 60), (145, 70)]:
        graph = nx.gnp_random_graph(count, percent / 100, seed=0)
        nx.write_edgelist(graph, folder / f"dense/{count}-{percent}.txt", data=False)
    ends = ratings(1_100_000, np.random.default_rng(0))
    np.savetxt(folder / "ratings/ratings.txt", ends, fmt="%d")


if __name__ == "__main__":
    main()
