"""Cuts `cargo metadata` down to the crates whose types a cell can hold.

Before a session's first cell, rust-analyzer reads and expands every crate that it is told of.
"""

from pathlib import Path

from project import CRATE, Table

# What the crate re-exports, and what its own types are made of for a caller.
VISIBLE = {"ndarray", "plotly", "polars", "serde"}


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

    def matters(user: str, edge: Table) -> bool:
        at_run_time = any(use["kind"] is None for use in edge["dep_kinds"])
        hidden = packages[user]["name"] == CRATE and packages[edge["pkg"]]["name"] not in VISIBLE
        return at_run_time and not hidden

    kept: dict[str, Table] = {}
    waiting = [cell]
    while waiting:
        if (key := waiting.pop()) not in kept:
            edges = [edge for edge in nodes[key]["deps"] if matters(key, edge)]
            used = [edge["pkg"] for edge in edges]
            kept[key] = nodes[key] | {"deps": edges, "dependencies": used}
            waiting += used
    metadata["resolve"]["nodes"] = list(kept.values())
    metadata["packages"] = [packages[key] for key in kept]
    return metadata
