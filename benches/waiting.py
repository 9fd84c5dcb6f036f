"""Measures what a notebook's user waits for. It reads `/proc`, and so needs Linux."""

import os
import resource
import subprocess
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import NamedTuple

import nbformat
from nbformat import v4

from workloads import ROOT

CELLS = 50
FIRST_RESULT = f""":dep vanishing-ideal = {{ path = "{ROOT}" }}
use vanishing_ideal::prelude::*;
let table = read_table("{ROOT}/data/planets.csv")?;
let laws = discover(&table)?;
laws.laws()[0].plot(&table)?"""
# The clock, the ticks of evcxr and its compilers, and this process's threads and resident pages.
PROBE = """fn probe() {
    let fields = |process: u32| -> Vec<u64> {
        let line = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap();
        line.split(' ').map(|field| field.parse().unwrap_or(0)).collect()
    };
    let (own, evcxr) = (fields(std::process::id()), fields(std::os::unix::process::parent_id()));
    let ticks = own[13..15].iter().chain(&evcxr[13..17]).sum::<u64>();
    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    println!("{now} {ticks} {} {}", own[19], own[23]);
}"""


class Wait(NamedTuple):
    clock: float
    processor: float


class Growth(NamedTuple):
    """After the first cell and after the last."""

    threads: tuple[float, float]
    mebibytes: tuple[float, float]


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run_notebook(path: Path, sources: list[str], **variables: str) -> Wait:
    """From typing `notebooks/run` to the end of the last cell."""
    nbformat.write(v4.new_notebook(cells=[v4.new_code_cell(each) for each in sources]), path)
    command = [str(ROOT / "notebooks" / "run"), "--update", str(path)]
    clock, processor = time.monotonic(), processor_seconds()
    subprocess.run(command, env=os.environ | variables, check=True, stdout=subprocess.DEVNULL)
    return Wait(time.monotonic() - clock, processor_seconds() - processor)


def cold_start(folder: Path) -> Wait:
    """With nothing cached but Rust and the system's packages."""
    with tempfile.TemporaryDirectory() as empty:
        names = ("VANISHING_IDEAL_CACHE", "CARGO_TARGET_DIR", "PIP_CACHE_DIR")
        variables = {name: f"{empty}/{name.lower()}" for name in names}
        return run_notebook(folder / "cold.ipynb", [FIRST_RESULT], **variables)


def warm_start(folder: Path) -> Wait:
    return run_notebook(folder / "warm.ipynb", [FIRST_RESULT])


def many_cells(folder: Path) -> tuple[Wait, Growth]:
    """The median wait for a cell that fits a basis, and what the cells leave behind."""
    fit = "Sbc::default().epsilon(0.0{}).max_degree(4).fit(&table)?;\nprobe();"
    path = folder / "cells.ipynb"
    run_notebook(path, [FIRST_RESULT, PROBE, *(fit.format(100 + each) for each in range(CELLS))])
    printed = [cell.outputs[-1].text.split() for cell in nbformat.read(path, 4).cells[2:]]
    clock, ticks, threads, pages = zip(*(map(float, line) for line in printed), strict=True)
    seconds, spent = (median(b - a for a, b in pairwise(each)) for each in (clock, ticks))
    page = resource.getpagesize() / 2**20
    growth = Growth((threads[0], threads[-1]), (pages[0] * page, pages[-1] * page))
    return Wait(seconds, spent / os.sysconf("SC_CLK_TCK")), growth
