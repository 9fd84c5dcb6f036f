"""The speed baseline: gradient-normalized SBC as NumPy users write it today.

It builds the whole gradient matrix and solves the Gram pencil with a ridge, as the paper's first
author's library (MAVI) does. `baseline.py FILE EPSILON DEGREE` prints its time and counts as JSON.
"""

import json
import sys
import time
from collections.abc import Callable

import numpy as np
from scipy import linalg


def fit(x: np.ndarray, eps: float, max_degree: int) -> list[int]:
    """The number of nonvanishing polynomials at each degree from 0."""
    m, n = x.shape
    f, df = np.full((m, 1), np.abs(x).mean()), np.zeros((m, n, 1))
    c, dc = x, np.broadcast_to(np.eye(n), (m, n, n))
    counts = [1]
    for degree in range(1, max_degree + 1):
        w = f.T @ c / (f * f).sum(axis=0)[:, None]
        c, grad = c - f @ w, dc.reshape(m * n, -1) - df.reshape(m * n, -1) @ w
        b = grad.T @ grad
        rank = np.linalg.matrix_rank(b, rtol=1e-10, hermitian=True)
        d, v = linalg.eigh(c.T @ c, b + 1e-12 * b.diagonal().mean() * np.eye(len(b)))
        real = np.argsort(-(v * (b @ v)).sum(axis=0))[:rank]
        v = v[:, real[np.sqrt(np.abs(d[real])) > eps]]
        counts.append(v.shape[1])
        q, dq = c @ v, (grad @ v).reshape(m, n, -1)
        if not v.shape[1] or degree == max_degree:
            break
        f, df = np.hstack([f, q]), np.concatenate([df, dq], axis=2)
        if degree == 1:
            p, dp = q, dq
            i, j = np.triu_indices(p.shape[1])
        else:
            i, j = np.indices((p.shape[1], q.shape[1])).reshape(2, -1)
        c = p[:, i] * q[:, j]
        dc = dp[:, :, i] * q[:, None, j] + p[:, None, i] * dq[:, :, j]
    return counts


def best_time(job: Callable[[], object], seconds: float = 2.0) -> float:
    times: list[float] = []
    while len(times) < 3 or sum(times) < seconds:
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


if __name__ == "__main__":
    points = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)
    settings = (points, float(sys.argv[2]), int(sys.argv[3]))
    print(json.dumps({"fit": best_time(lambda: fit(*settings)), "nonvanishing": fit(*settings)}))
