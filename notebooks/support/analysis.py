"""Cuts what rust-analyzer reads down to the code whose types a cell can hold.

Before a session's first cell, rust-analyzer reads and expands every crate that it is told of.
"""

import os
import re
import shutil
from pathlib import Path

from project import CRATE, Table

# Behind the crate, only these declare types or traits that a cell's variables are made of.
VISIBLE = {
    *(CRATE, f"{CRATE}-library", "ndarray", "num-traits", "plotly"),
    *("polars", "polars-core", "polars-dtype", "polars-error", "polars-io", "polars-lazy"),
    *("polars-ops", "polars-plan", "polars-schema", "polars-time", "polars-utils"),
}
DOCS_PAST_SUMMARY = rb"(?m)^ *//[/!]\n(?: *(?://[/!]|#\[doc = .*\]$).*\n)*"


def abridge_library(source: Path, copy: Path) -> None:
    """Copies Rust's standard library without its processor intrinsics and long documentation."""
    unfinished = copy.with_suffix(f".{os.getpid()}")
    for crate in ("core", "alloc", "std"):
        shutil.copytree(source / crate / "src", unfinished / crate / "src")
    for file in unfinished.rglob("*.rs"):
        file.write_bytes(re.sub(DOCS_PAST_SUMMARY, b"", file.read_bytes()))
    unfinished.rename(copy)


def options_kept(arguments: list[str]) -> list[str]:
    """rust-analyzer's command, without its own manifest and its copy of the lock file."""
    kept = ["metadata", "--format-version=1"]
    for argument, value in zip(arguments, [*arguments[1:], ""], strict=True):
        if argument == "--no-deps":
            kept.append(argument)
        elif argument == "--filter-platform":
            kept += [argument, value]
    return kept


def for_analyzer(metadata: Table, source: Path) -> Table:
    """Also points the cell's crate at `source`, the file that evcxr gives to rust-analyzer."""
    packages = {package["id"]: package for package in metadata["packages"]}
    [cell] = [key for key in metadata["workspace_members"] if packages[key]["name"] == "ctx"]
    packages[cell]["targets"][0]["src_path"] = str(source)
    if not metadata["resolve"]:
        return metadata
    nodes = {node["id"]: node for node in metadata["resolve"]["nodes"]}

    def at_run_time(key: str) -> list[Table]:
        edges: list[Table] = nodes[key]["deps"]
        return [edge for edge in edges if any(use["kind"] is None for use in edge["dep_kinds"])]

    # A crate that the notebook adds is seen with all that it uses.
    added = [edge["pkg"] for edge in at_run_time(cell)]
    waiting = [key for key in added if packages[key]["name"] not in VISIBLE]
    kept = {cell, *(key for key in nodes if packages[key]["name"] in VISIBLE)}
    while waiting:
        if (key := waiting.pop()) not in kept:
            kept.add(key)
            waiting += [edge["pkg"] for edge in at_run_time(key)]
    for key in kept:
        edges = [edge for edge in at_run_time(key) if edge["pkg"] in kept]
        nodes[key] |= {"deps": edges, "dependencies": [edge["pkg"] for edge in edges]}
    metadata["resolve"]["nodes"] = [nodes[key] for key in sorted(kept)]
    metadata["packages"] = [packages[key] for key in sorted(kept)]
    return metadata
