"""Builds the crate's benchmark, and runs one measurement in a process of its own."""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from nbformat import v4

from execute import execute
from workloads import ROOT

TIMER = """use vanishing_ideal::prelude::*;
fn best(path: &str, epsilon: f64, degree: usize) -> f64 {
    let (table, mut times) = (read_table(path).unwrap(), Vec::new());
    while times.len() < 3 || times.iter().sum::<f64>() < 2.0 {
        let start = std::time::Instant::now();
        Sbc::default().epsilon(epsilon).max_degree(degree).fit(&table).unwrap();
        times.push(start.elapsed().as_secs_f64());
    }
    times.into_iter().fold(f64::MAX, f64::min)
}"""


def checkout(commit: str, folder: Path) -> Path:
    """The files of that commit, with today's times so that cargo compiles them."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"error: there is no commit '{commit}'. `git log` lists them.")
    root = Path(tempfile.mkdtemp(dir=folder))
    subprocess.run(["tar", "-xm"], input=archive.stdout, cwd=root, check=True)
    return root


@cache
def program(backend: str, root: Path) -> str:
    command = ["cargo", "bench", "--bench=speed", "--no-run", "--message-format=json", "--quiet"]
    command += ["--no-default-features", "--features", backend]
    if root != ROOT:
        # A setting of its own keeps its program from replacing ours. They share the dependencies.
        command.append("--config=profile.bench.package.vanishing-ideal.strip=true")
    messages = subprocess.check_output(command, cwd=root, text=True).splitlines()
    return str(next(filter(None, (json.loads(line).get("executable") for line in messages))))


def run(command: Sequence[object], environment: dict[str, str], cap: int = 0) -> dict[str, Any]:
    """The JSON that the command prints, with its peak memory in MiB as `peak`."""

    def limit() -> None:
        if cap:
            resource.setrlimit(resource.RLIMIT_AS, (cap, cap))

    arguments = list(map(str, command))
    # A pipe would fill up while nothing reads it.
    with tempfile.TemporaryFile() as printed:
        child = subprocess.Popen(arguments, env=environment, stdout=printed, preexec_fn=limit)
        peak = 0
        # The system's own figure for a child starts at its parent's, so Linux is asked as it runs.
        while child.poll() is None:
            peak = max(peak, high_water(child.pid))
            try:
                child.wait(0.2)
            except subprocess.TimeoutExpired:
                continue
        if child.returncode:
            sys.exit(f"error: {arguments} failed")
        printed.seek(0)
        return {**json.load(printed), "peak": peak / 1024}


def high_water(process: int) -> int:
    try:
        lines = Path(f"/proc/{process}/status").read_text().splitlines()
    except OSError:
        return 0
    return next((int(line.split()[1]) for line in lines if line.startswith("VmHWM")), 0)


def crate(
    *arguments: object, backend: str = "openblas", threads: int = 2, cap: int = 0, root: Path = ROOT
) -> dict[str, Any]:
    environment = os.environ | {"RAYON_NUM_THREADS": str(threads)}
    return run([program(backend, root), *arguments], environment, cap)


def baseline(*arguments: object) -> dict[str, Any]:
    """Its best case: the better of one and two threads, with OpenBLAS choosing its kernels."""
    pinned = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    free = {name: value for name, value in os.environ.items() if name not in pinned}
    command = [sys.executable, ROOT / "benches" / "baseline.py", *arguments]
    runs = [run(command, free | {"OPENBLAS_NUM_THREADS": count}) for count in "12"]
    return min(runs, key=lambda result: float(result["fit"]))


def in_notebook(cases: Iterable[tuple[Path, float, int]]) -> list[float]:
    sources = [f':dep vanishing-ideal = {{ path = "{ROOT}" }}', TIMER]
    sources += [f'best("{path}", {epsilon}, {degree})' for path, epsilon, degree in cases]
    notebook = v4.new_notebook(cells=[v4.new_code_cell(source) for source in sources])
    if problem := execute(notebook, ROOT):
        sys.exit(f"error: {problem}")
    return [float(cell.outputs[-1].data["text/plain"]) for cell in notebook.cells[2:]]
