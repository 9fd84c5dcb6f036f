"""Fits of formulas with no starting values, beside SciPy's with none and with good ones."""

import json
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

from measure import crate

FUNCTIONS = {name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "sqrt", "pi")}
FUNCTIONS["atan"] = np.arctan

# A good start is off by so many standard errors.
GOOD_START = 3


class Case(NamedTuple):
    formula: str
    table: pd.DataFrame
    # The constants at the least sum of squares, and their standard errors.
    best: dict[str, float]
    errors: list[float]


class Outcome(NamedTuple):
    # "right", "wrong, with a warning" or "wrong".
    verdict: str
    seconds: float


def residuals(formula: str, table: pd.DataFrame, names: list[str]) -> Callable[..., np.ndarray]:
    """Left less right, as a function that `curve_fit` can call."""
    left, right = formula.replace("^", "**").split("=")
    code = compile(f"({left}) - ({right})", "formula", "eval")
    cells = FUNCTIONS | {name: table[name].to_numpy(float) for name in table}
    return lambda _, *values: eval(code, cells | dict(zip(names, np.array(values), strict=True)))


def made_up(seeds: range) -> Iterator[Case]:
    """Those of curves.json. Odd seeds have uneven steps. The best fit is that from the truth."""
    entries = json.loads(Path(__file__).with_suffix(".json").read_text())
    for seed in seeds:
        random = np.random.default_rng(seed)
        for entry in entries:
            (low, high), rows, truth = entry["span"], entry["rows"], entry["constants"]
            x = np.geomspace(low, high, rows) if entry.get("log") else np.linspace(low, high, rows)
            if seed % 2:
                x[1:-1] += np.diff(x)[1:] * random.uniform(0, 1, rows - 2)
            table = pd.DataFrame({"x": x, "y": 0.0})
            y = -residuals(entry["formula"], table, list(truth))(None, *truth.values())
            table["y"] = y + entry["noise"] * y.std() * random.normal(size=rows)
            yield polished(entry["formula"], table, truth)


def polished(formula: str, table: pd.DataFrame, truth: dict[str, float]) -> Case:
    function, start = residuals(formula, table, list(truth)), list(truth.values())
    scales = np.abs(start)
    best, covariance = curve_fit(
        lambda _, *shares: function(None, *(scales * shares)) / table["y"].std(),
        None,
        np.zeros(len(table)),
        np.sign(start),
        method="trf",
        jac="cs",
        x_scale="jac",
        ftol=1e-14,
        xtol=1e-14,
        gtol=1e-14,
        max_nfev=5000,
    )
    errors = list(scales * np.sqrt(np.diag(covariance)))
    return Case(formula, table, dict(zip(truth, scales * best, strict=True)), errors)


def in_folder(folder: Path) -> Iterator[Case]:
    """fits.json gives each table's formula, and each constant's value and standard error."""
    for name, entry in json.loads((folder / "fits.json").read_text()).items():
        values, errors = zip(*entry["constants"].values(), strict=True)
        best = dict(zip(entry["constants"], values, strict=True))
        yield Case(entry["formula"], pd.read_csv(folder / f"{name}.csv"), best, list(errors))


def verdict(case: Case, values: list[float], has_warning: bool) -> str:
    """Right is the least sum of squares to six digits, or to the floats' own."""
    function = residuals(case.formula, case.table, list(case.best))
    found, least = (np.sum(function(None, *each) ** 2) for each in (values, case.best.values()))
    if found <= least * (1 + 1e-6) + 1e-20 * np.sum(case.table.to_numpy(float) ** 2, axis=0).min():
        return "right"
    return "wrong, with a warning" if has_warning else "wrong"


def ours(case: Case, folder: Path) -> Outcome:
    case.table.to_csv(folder / "curve.csv", index=False)
    result = crate("formula", folder / "curve.csv", case.formula)
    values = [result["constants"][name] for name in case.best]
    return Outcome(verdict(case, values, bool(result["warnings"])), result["seconds"])


def scipy_from(case: Case, start: np.ndarray) -> Outcome:
    function = residuals(case.formula, case.table, list(case.best))
    began = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        try:
            values, _ = curve_fit(function, None, np.zeros(len(case.table)), start)
        except RuntimeError:
            return Outcome("wrong, with a warning", time.perf_counter() - began)
        seconds = time.perf_counter() - began
        return Outcome(verdict(case, list(values), bool(caught)), seconds)


def contestants(folder: Path) -> dict[str, Callable[[Case], Outcome]]:
    def good(case: Case) -> np.ndarray:
        return np.asarray(list(case.best.values()) + GOOD_START * np.array(case.errors))

    return {
        "`fit_formula`": lambda case: ours(case, folder),
        "`curve_fit`, with no starts": lambda case: scipy_from(case, np.ones(len(case.best))),
        "`curve_fit`, with good starts": lambda case: scipy_from(case, good(case)),
    }
