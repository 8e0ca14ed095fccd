"""Seeded road-like and power-law graphs of any size, as edge lists with shuffled vertex numbers."""

import math
from pathlib import Path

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


KINDS = {"road-like": road_like, "power-law": power_law}


def write(kind: str, edges: int, path: Path) -> None:
    rng = np.random.default_rng(0)
    ends = KINDS[kind](edges, rng)
    ends = rng.permutation(int(ends.max()) + 1)[ends]
    with path.open("w") as file:
        for chunk in np.array_split(ends, 1 + edges // 100_000):
            file.writelines(f"{u} {v}\n" for u, v in chunk.tolist())
