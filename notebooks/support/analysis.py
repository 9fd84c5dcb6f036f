"""Cuts what rust-analyzer reads down to the code whose types a cell can hold.

Before a session's first cell, rust-analyzer reads and expands every crate that it is told of.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from project import CRATE, Table

# Behind the crate, only these declare types or traits that a cell's variables are made of.
VISIBLE = {
    *(CRATE, f"{CRATE}-library", "ndarray", "num-traits", "plotly"),
    *("polars", "polars-core", "polars-dtype", "polars-error", "polars-io", "polars-lazy"),
    *("polars-ops", "polars-plan", "polars-schema", "polars-time", "polars-utils"),
}
DOCS_PAST_SUMMARY = re.compile(r"(?m)^ *//[/!]\n(?: *(?://[/!]|#\[doc = .*\]$).*\n)*")
# Attributes that say nothing about types.
HINT = re.compile(
    r"#\[(?:(?:stable|inline|must_use|track_caller|rustc_const_(?:un)?stable|allow"
    r"|rustc_inherit_overflow_checks)\b|doc\(alias|doc = concat)"
)
# Comments, strings and characters are matched only so that the brackets in them do not count.
TOKENS = re.compile(
    r"""//[^\n]*|/\*.*?\*/|\b[bc]?r(\#*)".*?"\1|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.[^']*)'"""
    r"|\bfn \w|\#?\[|[]{}();]",
    re.DOTALL,
)
# A free `const fn` of fewer lines may give the length of an array, as `size_of` does.
LONG_BODY = 4


def unneeded(code: str) -> Iterator[tuple[int, int, str]]:
    """The start and end of each hint and function body, and what can stand in for it."""
    opened: list[tuple[int, bool]] = []
    heading_at, is_short_needed = None, False
    for token in TOKENS.finditer(code):
        text = token[0]
        if text.startswith("fn "):
            heading_at = len(opened)
            is_short_needed = not opened and code.endswith("const ", 0, token.start())
        elif text in ("(", "[", "#[", "{"):
            opened.append((token.start(), text == "{" and heading_at == len(opened)))
        if text == "}" or (text == ";" and heading_at == len(opened)):
            heading_at = None
        if text in (")", "]", "}") and opened:
            start, is_body = opened.pop()
            if is_body and code.count("\n", start, token.end()) >= LONG_BODY:
                yield start, token.end(), "{ loop {} }"
            elif is_body and not is_short_needed:
                yield start, token.end(), "{}"
            elif HINT.match(code, start):
                yield start, token.end(), ""


def abridge(code: str) -> str:
    """Keeps what declares types, and each item's summary."""
    return without_bodies(DOCS_PAST_SUMMARY.sub("", code))


def without_bodies(code: str) -> str:
    parts, done = [], 0
    for start, end, stand_in in sorted(unneeded(code)):
        if start >= done:
            parts += [code[done:start], stand_in]
            done = end
    return "".join([*parts, code[done:]])


def abridge_library(source: Path, copy: Path) -> None:
    """Copies Rust's standard library, abridged and without its processor intrinsics."""
    unfinished = copy.with_suffix(f".{os.getpid()}")
    for crate in ("core", "alloc", "std"):
        shutil.copytree(source / crate / "src", unfinished / crate / "src")
    for file in unfinished.rglob("*.rs"):
        file.write_text(abridge(file.read_text("utf-8")), "utf-8")
    # The workings of each operating system, of which no type is public.
    (unfinished / "std" / "src" / "sys" / "mod.rs").write_text("")
    unfinished.rename(copy)


def abridged_package(package: Table, copies: Path) -> Table:
    """The package with only its library, in a copy that is kept up to date. Our docs stay whole."""
    source = Path(package["manifest_path"]).with_name("src")
    rules = hashlib.sha256(bytes(source) + Path(__file__).read_bytes()).hexdigest()[:16]
    copy = copies / f"{package['name']}-{rules}" / "src"
    libraries = [each for each in package["targets"] if "lib" in each["kind"]]
    if [each["src_path"] for each in libraries] != [str(source / "lib.rs")]:
        return package
    shorten = without_bodies if package["name"] == CRATE else abridge
    wanted, made = rust_files(source), rust_files(copy)
    for name in made.keys() - wanted.keys():
        (copy / name).unlink(missing_ok=True)
    for name, time in wanted.items() - made.items():
        # Another kernel may be reading it.
        unfinished = (copy / name).with_suffix(f".{os.getpid()}")
        unfinished.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_text(shorten((source / name).read_text("utf-8", "replace")), "utf-8")
        os.utime(unfinished, ns=(time, time))
        unfinished.replace(copy / name)
    targets = [libraries[0] | {"src_path": str(copy / "lib.rs")}]
    return package | {"manifest_path": str(copy.with_name("Cargo.toml")), "targets": targets}


def rust_files(folder: Path) -> dict[str, int]:
    """Their paths within it, and when each last changed."""
    files = (f"{inner}/{name}" for inner, _, names in os.walk(folder) for name in names)
    start = len(str(folder)) + 1
    return {file[start:]: os.stat(file).st_mtime_ns for file in files if file.endswith(".rs")}


def options_kept(arguments: list[str]) -> list[str]:
    """rust-analyzer's command, without its own manifest and its copy of the lock file."""
    kept = ["metadata", "--format-version=1"]
    for argument, value in zip(arguments, [*arguments[1:], ""]):
        if argument == "--no-deps":
            kept.append(argument)
        elif argument == "--filter-platform":
            kept += [argument, value]
    return kept


def for_analyzer(metadata: Table, source: Path, copies: Path) -> Table:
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
    metadata["packages"] = [
        abridged_package(package, copies) if package["name"] in VISIBLE else package
        for package in map(packages.__getitem__, sorted(kept))
    ]
    return metadata
