"""Runs the long builds of set-up, saying which are running and about how long is left."""

import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

# Often enough to show life, and seldom enough that a cold start fits on one screen.
SECONDS_BETWEEN_LINES = 45
# The builds' longest chains of crates keep no more cores than this busy.
USEFUL_CORES = 4


class Build(NamedTuple):
    title: str
    core_seconds: float
    work: Callable[[], None]


def status(expected: float, elapsed: float) -> str:
    left = expected - elapsed
    if left < 0:
        return f"slower than usual, {elapsed / 60:.0f} min so far"
    return "under a minute left" if left < 60 else f"about {left / 60:.0f} min left"


def run_together(builds: list[Build]) -> None:
    """Side by side, since each has long stretches that use one core."""
    cores = min(os.cpu_count() or 1, USEFUL_CORES)
    expected, start = sum(build.core_seconds for build in builds) / cores, time.monotonic()
    with ThreadPoolExecutor() as pool:
        jobs = {pool.submit(build.work): build.title for build in builds}
        while running := [title for job, title in jobs.items() if not job.done()]:
            left = status(expected, time.monotonic() - start)
            print(f"==> Compiling {', '.join(running)}: {left}", file=sys.stderr, flush=True)
            wait(jobs, SECONDS_BETWEEN_LINES)
    for job in jobs:
        job.result()
