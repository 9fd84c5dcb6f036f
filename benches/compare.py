"""Prints the tables of docs/performance.md, and those that set discovery beside its peers."""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

import curves
import elimination
import mixed
import ransac
import richer
import rulebook
import sealed
from measure import baseline, checkout, crate, in_notebook
from tables import HELD_OUT, UNUSED, errors, errors_by_choice, on_digits
from waiting import CELLS, Wait, cold_start, many_cells, warm_start
from workloads import ROOT, operations, product_rate, workloads, write_csv

# On a shared machine a core is often busy for seconds, which one round would take for a difference.
ROUNDS = 5
PEER_SCENES = 20
PARAMETRIZATIONS = 200
CURVE_SEEDS = range(100, 106)
EXCESSES = [
    "500 columns at degree 3",
    "ε = 0 on 100,000 noisy rows",
    "coefficient normalization in 30 variables",
    "values near 1e150",
    "values near 1e-150",
]


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    print("|---" + "|--:" * (len(names) - 1) + "|")


def ms(seconds: float) -> str:
    return f"{float(f'{1e3 * seconds:.3g}'):,g} ms"


def cases(folder: Path) -> dict[str, tuple[Path, float, int]]:
    found = {}
    for name, workload in workloads().items():
        write_csv(folder / f"{name}.csv", workload.points)
        found[name] = (folder / f"{name}.csv", workload.epsilon, workload.max_degree)
    return found


def gain_from_two_cores(case: tuple[Path, float, int]) -> float:
    times = [crate("fit", *case, threads=threads)["fit"] for threads in (1, 2) * ROUNDS]
    return float(min(times[::2]) / min(times[1::2]))


def fit(folder: Path) -> None:
    rate = product_rate()
    print(f"\nMatrix products on two cores: {rate / 1e9:.0f} GFLOP/s")
    header(
        *("workload", "baseline", "fit", "ratio", "ratio with faer", "fit and evaluate"),
        *("two cores over one", "share of the product rate", "peak MiB: baseline, ours"),
    )
    ratios = []
    for name, case in cases(folder).items():
        theirs, ours = baseline(*case), crate("fit", *case)
        faer = crate("fit", *case, backend="faer")
        if not theirs["nonvanishing"] == ours["nonvanishing"] == faer["nonvanishing"]:
            sys.exit(f"error: on {name} the nonvanishing counts differ: {theirs}, {ours}, {faer}")
        ratios.append((theirs["fit"] / ours["fit"], theirs["fit"] / faer["fit"]))
        share = operations(ours["rows"], ours["nonvanishing"]) / ours["fit"] / rate
        row(
            *(name, ms(theirs["fit"]), ms(ours["fit"]), *(f"{each:.1f}" for each in ratios[-1])),
            *(ms(ours["with evaluate"]), f"{gain_from_two_cores(case):.2f}"),
            f"{share:.0%}" if ours["fit"] > 0.001 else "",
            f"{theirs['peak']:.0f}, {ours['peak']:.0f}",
        )
    means = [f"**{geometric_mean(each):.1f}**" for each in zip(*ratios, strict=True)]
    row("geometric mean", "", "", *means, "", "", "", "")


def notebook(folder: Path) -> None:
    header("workload", "release build", "notebook", "notebook over release")
    found = cases(folder)
    rounds = in_notebook([*found.values()] * ROUNDS)
    for index, (name, case) in enumerate(found.items()):
        seconds = min(rounds[index :: len(found)])
        release = min(crate("fit", *case)["fit"] for _ in range(ROUNDS))
        row(name, ms(release), ms(seconds), f"{seconds / release:.2f}")


def wait_row(name: str, wait: Wait) -> None:
    row(name, *(f"{float(f'{seconds:.3g}'):,g} s" for seconds in wait))


def kernel(folder: Path) -> None:
    header("wait", "by the clock", "processor time")
    wait_row("warm start to a first plot", min(warm_start(folder) for _ in range(ROUNDS)))
    wait, growth = many_cells(folder)
    wait_row("a cell that calls the crate", wait)
    header("in the cells' process", "after one such cell", f"after {CELLS}")
    row("threads", *(f"{count:.0f}" for count in growth.threads))
    row("MiB", *(f"{size:.0f}" for size in growth.mebibytes))


def cold(folder: Path) -> None:
    header("wait", "by the clock", "processor time")
    wait_row("empty cache to a first plot", cold_start(folder))


def rows(_: Path) -> None:
    header(
        "torus to degree 6", "100,000 rows", "1,000,000 rows", "peak MiB", "less rows and result"
    )
    for job in ("fit", "evaluate", "gradients", "reduce"):
        both = [crate("torus", count, job) for count in (100_000, 1_000_000)]
        peaks = ", ".join(f"{each['peak']:.0f}" for each in both)
        rest = ", ".join(f"{each['peak'] - each['data'] / 2**20:.0f}" for each in both)
        row(f"`{job}`", *(ms(each["seconds"]) for each in both), peaks, rest)
    most = crate("torus", 10_000_000, "fit")
    print(f"\n`fit` on 10,000,000 rows: {ms(most['seconds'])}", end=", ")
    print(f"and {most['peak'] - most['data'] / 2**20:.0f} MiB beside the rows")


def other(folder: Path) -> None:
    header("job", "time", "compared with", "its time", "ratio")
    times = crate("search", cases(folder)["d1"][0])
    exact, refit = times["exact"], times["refit"]
    row("exact ε search on D1", ms(exact), "200 refits", ms(refit), f"1/{refit / exact:.0f}")
    write_csv(folder / "long.csv", np.random.default_rng(0).normal(size=(1_000_000, 4)).round(6))
    times = crate("read", folder / "long.csv")
    ours, theirs = times["ours"], times["polars"]
    row("`read_table`, 1,000,000 × 4", ms(ours), "polars", ms(theirs), f"{ours / theirs:.2f}")
    default, compact = crate("classify", "new"), crate("classify", "compact")
    for name in ("Iris", "Vowel", "Vehicle"):
        ours, theirs = default[name], compact[name]
        job = f"`Classifier::new().fit`, {name}"
        row(job, ms(ours), "`compact()`", ms(theirs), f"{ours / theirs:.2f}")


def classes(folder: Path) -> None:
    header("table", "features", "`new()`", "`compact()`", "logistic regression", "RBF SVM")
    for name in HELD_OUT:
        runs = errors(name, folder)
        means, spreads = runs.mean(axis=0), runs.std(axis=0, ddof=1) / len(runs) ** 0.5
        both = [f"{mean:.3f} ± {spread:.3f}" for mean, spread in zip(means, spreads, strict=True)]
        row(name, f"{means[0]:.0f}, {means[1]:.0f}", *both[2:])


def choice(folder: Path) -> None:
    header("table", "`new()`", "`compact()`", "chosen by cross-validation")
    means = np.array([errors_by_choice(name, folder) for name in UNUSED])
    for name, own in zip([*UNUSED, "mean"], [*means, means.mean(axis=0)], strict=True):
        row(name, *(f"{error:.3f}" for error in own))
    gains = means[:, :2] - means[:, 2:]
    spreads = gains.std(axis=0, ddof=1) / len(gains) ** 0.5
    both = zip(gains.mean(axis=0), spreads, strict=True)
    row("the choice's gain", *(f"{gain:.3f} ± {spread:.3f}" for gain, spread in both), "")


def auto(folder: Path) -> None:
    header("table", "`auto()`", "logistic regression", "random forest", "time", "equations used")
    runs = []
    for name, table in mixed.tables():
        runs.append(mixed.errors(table, folder))
        *three, seconds, share = runs[-1]
        row(name, *(f"{error:.3f}" for error in three), f"{seconds:.1f} s", f"{share:.0%}")
    *three, seconds, share = np.mean(runs, axis=0)
    row("mean", *(f"{error:.3f}" for error in three), f"{seconds:.1f} s", f"{share:.0%}")
    gains = np.array(runs)[:, 1:3] - np.array(runs)[:, :1]
    spreads = gains.std(axis=0, ddof=1) / len(gains) ** 0.5
    both = zip(gains.mean(axis=0), spreads, strict=True)
    row("our gain", "", *(f"{gain:.3f} ± {spread:.3f}" for gain, spread in both), "", "")


def wide(folder: Path) -> None:
    header("on 900 digits", "time", "over the SVM's", "test error")
    runs = on_digits(folder)
    for name, run in runs.items():
        ratio = run["seconds"] / runs["SVM"]["seconds"]
        row(name, f"{run['seconds']:.1f} s", f"{ratio:.1f}", f"{run['error']:.3f}")


def discovery_times(tables: Path, _: Path) -> None:
    times = [crate("discover", path)["seconds"] for path in sorted(tables.glob("*.csv"))]
    header(f"{len(times)} tables", "total", "median", "slowest")
    row("`discover`", *(f"{of(times):.1f} s" for of in (sum, median, max)))


def excess(_: Path) -> None:
    header("under a 4 GiB cap", "last degree", "stopped by", "time", "peak MiB")
    for case in EXCESSES:
        result = crate("excess", case, cap=4 << 30)
        peak = f"{result['peak']:.0f}" if result["seconds"] > 0.3 else ""
        row(case, result["degree"], f"`{result['stop']}`", ms(result["seconds"]), peak)


def against(commit: str, folder: Path) -> None:
    """Each job here and at that commit, by turns."""
    roots = checkout(commit, folder), ROOT
    jobs: dict[str, tuple[str, tuple[object, ...]]] = {
        f"`fit`, {name}": ("fit", ("fit", *case)) for name, case in cases(folder).items()
    }
    for job in ("fit", "evaluate", "gradients", "reduce"):
        jobs[f"`{job}`, 1,000,000 rows"] = ("seconds", ("torus", 1_000_000, job))
    for settings in ("new", "compact"):
        jobs[f"`Classifier::{settings}()`, Vowel"] = ("Vowel", ("classify", settings))
    header("job", commit, "this checkout", "gain")
    for name, (key, arguments) in jobs.items():
        times = [crate(*arguments, root=root)[key] for root in roots * 2]
        before, now = min(times[::2]), min(times[1::2])
        row(name, ms(before), ms(now), f"{before / now:.2f}")


def verdict_row(noise: float, verdicts: Counter[str], times: list[float], *more: object) -> None:
    right = f"{verdicts['right']} of {verdicts.total()}"
    row(
        f"{noise:.0%}",
        right,
        verdicts["wrong"],
        f"{median(times):.1f} s; {max(times):.1f} s",
        *more,
    )


def functions(folder: Path) -> None:
    header("noise", "formulas right", "wrong", "median time; slowest")
    for noise in (0, 0.01, 0.1):
        verdict_row(noise, *richer.formulas(noise, folder))


def systems(folder: Path) -> None:
    header("noise", "systems right", "wrong", "median time; slowest", "PySINDy's best of 40")
    for noise in (0, 0.01):
        random, entries = np.random.default_rng(0), richer.entries("systems").values()
        ours, theirs, times = zip(
            *(richer.system(own, noise, folder, random) for own in entries), strict=True
        )
        verdict_row(noise, Counter(ours), list(times), sum(theirs))


def clouds(folder: Path) -> None:
    header(f"{PEER_SCENES} scenes", "parts found", "scenes with all found", "median time")
    scenes = list(islice(ransac.scenes(folder), PEER_SCENES))
    for name, method in (("`discover`", ransac.ours), ("pyRANSAC-3D", ransac.theirs)):
        parts, found, times = zip(*map(method, scenes), strict=True)
        whole = sum(a == b for a, b in zip(parts, found, strict=True))
        row(name, f"{sum(found)} of {sum(parts)}", whole, f"{median(times):.1f} s")


def ideals(folder: Path) -> None:
    header(f"{PARAMETRIZATIONS} varieties", "right", "flagged", "wrong", "median time; slowest")
    cases = list(islice(elimination.cases(first_seed=10_000), PARAMETRIZATIONS))
    verdicts, times = zip(*(elimination.ours(case, folder) for case in cases), strict=True)
    counts = [verdicts.count(verdict) for verdict in ("right", "flagged", "wrong")]
    row("`basis.ideal`, from samples", *counts, f"{ms(median(times))}; {ms(max(times))}")
    theirs = [case.seconds for case in cases]
    row("Singular, from the formulas", len(cases), 0, 0, f"{ms(median(theirs))}; {ms(max(theirs))}")


def beside_scipy(all_cases: list[curves.Case], folder: Path) -> None:
    verdicts = ("right", "wrong, with a warning", "wrong")
    header(f"{len(all_cases)} fits", *verdicts, "median time; slowest")
    for name, method in curves.contestants(folder).items():
        found, times = zip(*map(method, all_cases), strict=True)
        row(name, *map(found.count, verdicts), f"{ms(median(times))}; {ms(max(times))}")


def formulas(folder: Path) -> None:
    beside_scipy(list(curves.made_up(CURVE_SEEDS)), folder)


def rules(folder: Path) -> None:
    path = folder / "invoices.csv"
    rulebook.invoices().to_csv(path, index=False)
    ours = crate("rules", path, "\n".join(rulebook.RULES))
    failed, seconds = rulebook.with_pandera(path)
    if failed != ours["failed"]:
        sys.exit(f"error: the counts of failed rows differ: {failed}, {ours['failed']}")
    header(f"{len(failed)} rules on {rulebook.ROWS:,} rows", "time")
    row("`summary`", ms(ours["seconds"]))
    row("pandera", ms(seconds))


def unseen(folder: Path) -> None:
    header("table", "grade", "law")
    for cells in sealed.graded_laws(folder):
        row(*cells)


def main() -> None:
    parts: list[Callable[[Path], None]] = [
        fit,
        notebook,
        kernel,
        cold,
        rows,
        other,
        classes,
        choice,
        auto,
        wide,
        excess,
        functions,
        systems,
        clouds,
        ideals,
        formulas,
        rules,
        unseen,
    ]
    known = {part.__name__: part for part in parts}
    for word in sys.argv[1:]:
        if word.startswith("against="):
            known[word] = partial(against, word.removeprefix("against="))
        elif word.startswith("laws="):
            known[word] = partial(discovery_times, Path(word.removeprefix("laws=")))
        elif word.startswith("fits="):
            in_folder = curves.in_folder(Path(word.removeprefix("fits=")))
            known[word] = partial(beside_scipy, list(in_folder))
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"error: there is no part {unknown.pop()}. Choose from: {' '.join(known)}")
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or known:
            known[name](Path(folder))


if __name__ == "__main__":
    main()
