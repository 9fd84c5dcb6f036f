"""The six workloads of the speed comparison, and the arithmetic that each takes."""

import json
from math import comb
from pathlib import Path
from timeit import repeat
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from sklearn.datasets import load_digits

ROOT = Path(__file__).resolve().parent.parent


class Workload(NamedTuple):
    points: np.ndarray
    epsilon: float
    max_degree: int


def case(name: str) -> np.ndarray:
    return np.array(json.loads((ROOT / "tests" / "cases" / f"{name}.json").read_text())["points"])


def workloads() -> dict[str, Workload]:
    rng = np.random.default_rng(0)
    u, v = rng.uniform(0, 2 * np.pi, (2, 200_000))
    torus = np.c_[(2 + np.cos(v)) * np.cos(u), (2 + np.cos(v)) * np.sin(u), np.sin(v)]
    rotations = Rotation.random(20_000, rng=rng).as_matrix().reshape(-1, 9)
    digits = load_digits()
    return {
        "d1": Workload(case("d1"), 0.127, 20),
        "d2": Workload(case("d2"), 0.048, 20),
        "torus": Workload(torus + rng.normal(0, 0.01, torus.shape), 0.02, 6),
        "rotations": Workload(rotations + rng.normal(0, 0.01, rotations.shape), 0.02, 3),
        "cloud": Workload(rng.normal(size=(2_000, 30)), 0.05, 2),
        "digits": Workload(digits.data[digits.target == 3], 1.5, 3),
    }


def write_csv(path: Path, points: np.ndarray) -> None:
    header = ",".join(f"x{index + 1}" for index in range(points.shape[1]))
    np.savetxt(path, points, delimiter=",", comments="", fmt="%.17g", header=header)


def operations(rows: int, counts: list[int]) -> float:
    """The leading terms of the crate's floating-point operations, from the nonvanishing counts."""
    degree, linear, lower = len(counts) - 1, counts[1], sum(counts[:-1])
    monomials = comb(linear + degree, degree)
    if rows >= 5 * monomials:
        return rows * (monomials + 2.0 * comb(linear + 2 * degree, linear))
    candidates = comb(linear + 1, 2) if degree == 2 else linear * counts[-2]
    rank = min(candidates, rows - lower)
    spectrum = max(rows, candidates) * rank**2 + 4 * rank**3
    if degree == 2:
        return spectrum + 4 * (rows + rank) * candidates * lower
    gram, cholesky = 2 * (rows + lower) * candidates**2, candidates**3 / 3
    return spectrum + gram + cholesky + (rows + rank) * candidates**2


def product_rate() -> float:
    """Floating-point operations a second in a large product by NumPy's OpenBLAS, on every core."""
    square = np.full((3000, 3000), 0.5)
    return 2 * len(square) ** 3 / min(repeat(lambda: square @ square, number=1, repeat=5))
