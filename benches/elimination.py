"""Ideals of random parametrizations: ours from samples, beside Singular's by elimination."""

import subprocess
from collections.abc import Iterator
from itertools import count
from math import comb
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from measure import crate
from workloads import write_csv

ROWS = 1200
# So many rows are a sample for this many monomials, with room to spare.
MOST_MONOMIALS = 600
SINGULAR_SECONDS = 20

# The parameters, the coordinates, and the highest degree of a term.
KINDS = [(1, 2, 6), (1, 3, 5), (1, 4, 5), (2, 3, 3), (2, 4, 2), (2, 5, 3), (3, 4, 2), (3, 6, 2)]

# It prints the milliseconds of the elimination, and the degrees of the minimal generators.
ELIMINATION = """
system("--ticks-per-sec", 1000);
ring S = 0, (w, {parameters}, {variables}), dp;
int start = rtimer;
ideal E = eliminate(ideal({graph}), w * {product});
rtimer - start;
ring T = 0, ({variables}, h), dp;
ideal M = minbase(homog(std(imap(S, E)), h));
for (int k = 1; k <= ncols(M); k++) {{ deg(M[k]); }}
"""

# It prints 1 if the ideals are equal, and then the dimension and the degree.
COMPARISON = """
ideal J = std(imap(S, E));
size(reduce(I, J)) + size(reduce(J, std(I))) == 0;
dim(J);
mult(J);
"""


class Variety(NamedTuple):
    parameters: list[sp.Symbol]
    numerators: list[sp.Expr]
    denominator: sp.Expr


class Case(NamedTuple):
    seed: int
    variety: Variety
    # Those of its minimal generators.
    degrees: list[int]
    seconds: float


class Outcome(NamedTuple):
    # "right", "flagged" or "wrong".
    verdict: str
    seconds: float


def drawn(seed: int) -> Variety:
    """Each coordinate has up to three terms with small fractions. A third have a denominator."""
    random = np.random.default_rng(seed)
    dimension, width, degree = KINDS[seed % len(KINDS)]
    parameters = list(sp.symbols(f"t1:{dimension + 1}"))

    def term() -> sp.Expr:
        factors = random.integers(dimension, size=random.integers(1, degree + 1))
        above, below = random.integers(1, 4, size=2)
        coefficient = sp.Rational(int(above * random.choice([-1, 1])), int(below))
        return coefficient * sp.prod(parameters[factor] for factor in factors)

    numerators = [
        sum(term() for _ in range(random.integers(1, 4))) + int(random.integers(-1, 2))
        for _ in range(width)
    ]
    denominator = 1 + parameters[0] ** 2 if random.random() < 1 / 3 else sp.Integer(1)
    return Variety(parameters, numerators, denominator)


def elimination(variety: Variety) -> str:
    parameters, numerators, denominator = variety
    variables = sp.symbols(f"x1:{len(numerators) + 1}")
    graph = [denominator * x - above for x, above in zip(variables, numerators, strict=True)]
    graph.append(sp.Symbol("w") * denominator - 1)
    return ELIMINATION.format(
        parameters=", ".join(map(str, parameters)),
        variables=", ".join(map(str, variables)),
        graph=", ".join(str(sp.Poly(each).clear_denoms()[1].as_expr()) for each in graph),
        product=sp.prod(parameters),
    )


def singular(script: str) -> list[int]:
    command = ["Singular", "--quiet", "--no-rc", "--no-tty"]
    printed = subprocess.check_output(
        command, input=f"{script}\nquit;", text=True, timeout=SINGULAR_SECONDS
    )
    return [int(word) for word in printed.split()]


def cases(first_seed: int) -> Iterator[Case]:
    """Those that Singular finishes, and whose generators have few enough monomials."""
    for seed in count(first_seed):
        variety = drawn(seed)
        try:
            milliseconds, *degrees = singular(elimination(variety))
        except subprocess.TimeoutExpired:
            continue
        if comb(len(variety.numerators) + max(degrees), max(degrees)) <= MOST_MONOMIALS:
            yield Case(seed, variety, sorted(degrees), milliseconds / 1000)


def write_sample(case: Case, path: Path) -> None:
    parameters, numerators, denominator = case.variety
    draws = np.random.default_rng(case.seed).uniform(-1.5, 1.5, (len(parameters), ROWS))
    columns = sp.lambdify(parameters, [above / denominator for above in numerators])(*draws)
    write_csv(path, np.column_stack([np.broadcast_to(column, ROWS) for column in columns]))


def verdict(case: Case, found: dict[str, Any]) -> str:
    if not found["is_exact"] or found["max_degree"] < max(case.degrees):
        return "flagged"
    agreed = singular(elimination(case.variety) + found["singular"] + COMPARISON)[-3:]
    is_right = agreed == [1, found["dimension"], found["degree"]]
    return "right" if is_right and found["degrees"] == case.degrees else "wrong"


def ours(case: Case, folder: Path) -> Outcome:
    write_sample(case, folder / "sample.csv")
    found = crate("ideal", folder / "sample.csv", max(case.degrees))
    return Outcome("flagged" if "error" in found else verdict(case, found), found["seconds"])
