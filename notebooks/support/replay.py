"""Compiles a cell with the command that cargo chose for an earlier one.

cargo takes about as long to find that nothing else has changed as rustc takes to compile a cell.
Run as a program, this stands between the two and records the command.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

from project import read_toml

RECORD = "command.json"
# The variables that cargo sets for a crate's macros to read.
FROM_CARGO = ("CARGO_CRATE_", "CARGO_MANIFEST_", "CARGO_PKG_")
# Those that differ from one session to the next, and that no build reads.
OF_SESSION = re.compile(r"JPY_.*|VANISHING_IDEAL_TERMINAL|_|SHLVL|(OLD)?PWD")
# A lock file's entry for a crate from a registry or from git. A git source ends in its commit.
FETCHED_PACKAGE = re.compile(r"\nname = .*\nversion = .*\nsource = .*")


def times(names: Iterable[str]) -> dict[str, int]:
    """When each of the files that exist last changed."""
    return {name: os.stat(name).st_mtime_ns for name in names if os.path.exists(name)}


def support_files() -> dict[str, int]:
    """Those from which a project and its command are made."""
    here = Path(__file__).parent
    names = "project.py", "replay.py", "Cargo.lock", "../settings.json"
    return times(str(here / name) for name in names)


def fetched_packages(lock: Path) -> set[str]:
    return set(FETCHED_PACKAGE.findall(lock.read_text("utf-8"))) if lock.exists() else set()


def unpinned_packages(folder: Path) -> list[str]:
    """Those that cargo has resolved in this session, and that the checkout's lock does not fix.

    Each session starts without a lock, so a push or a release may change them. Most notebooks have
    none, and need not wait for cargo to write the lock again.
    """
    pinned = fetched_packages(Path(__file__).with_name("Cargo.lock"))
    return sorted(fetched_packages(folder / "project" / "Cargo.lock") - pinned)


def configuration_files(folder: Path) -> list[Path]:
    """Those that cargo reads when run in the folder. They can patch a crate or replace a source."""
    homes = [parent / ".cargo" for parent in (folder, *folder.resolve().parents)]
    homes.append(Path(os.environ.get("CARGO_HOME") or Path.home() / ".cargo"))
    files = (home / name for home in homes for name in ("config", "config.toml"))
    return [file for file in files if os.path.isfile(file)]


def resolution_inputs(folder: Path) -> list[object]:
    """What decides a notebook's dependencies, beside the manifests."""
    # By text, since evcxr writes one of these files again as a session goes on.
    configuration = [file.read_text("utf-8", "replace") for file in configuration_files(folder)]
    return [unpinned_packages(folder), configuration, support_files()]


def manifests_above(files: Iterable[str]) -> set[str]:
    """Where the manifests of the files' crates may be, and those of their workspaces."""
    return {str(parent / "Cargo.toml") for file in files for parent in Path(file).parents}


def local_files(folder: Path) -> dict[str, int]:
    """The sources and manifests of the crates that a `path` names, and when each last changed."""
    project = str((folder / "project").resolve())
    # cargo lists there every local file behind the cell, and escapes the spaces in their names.
    lists = "".join(path.read_text("utf-8") for path in folder.glob("target/*/debug/libctx.d"))
    names = [name.replace("\\ ", " ") for name in re.findall(r"(?:\\ |\S)+", lists)[1:]]
    files = {name for name in names if not name.startswith(project)}
    return times(files | manifests_above(files))


def digest(folder: Path) -> str:
    """Of what else a cell's command depends on. Hashed, since the environment may hold secrets."""
    variables = {name: os.environ[name] for name in os.environ if not OF_SESSION.fullmatch(name)}
    # Parsed, since evcxr lists the dependencies in another order in each session.
    inputs = [read_toml(folder / "Cargo.toml"), variables, resolution_inputs(folder)]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


def forget(folder: Path) -> None:
    (folder / "project" / RECORD).unlink(missing_ok=True)


def confirm(folder: Path, started: int) -> None:
    """After cargo has built a cell, notes what the recorded command is good for.

    cargo may have missed a change to a file since it `started`, and then it must run again.
    """
    path, files = folder / "project" / RECORD, local_files(folder)
    watched = files | times(map(str, configuration_files(folder)))
    if path.exists() and all(time < started for time in watched.values()):
        record = json.loads(path.read_text())
        words = zip(record["command"], record["command"][1:])
        files |= times(value.partition("=")[2] for flag, value in words if flag == "--extern")
        path.write_text(json.dumps(record | {"inputs": digest(folder), "files": files}))


def current(folder: Path) -> dict[str, Any] | None:
    """The record of this session or an earlier one, unless cargo is needed."""
    path = folder / "project" / RECORD
    record = json.loads(path.read_text()) if path.exists() else {}
    is_good = record.get("inputs") == digest(folder) and record["files"] == times(record["files"])
    return record if is_good else None


def run(folder: Path, record: dict[str, Any]) -> NoReturn:
    """Becomes rustc."""
    command = record["command"]
    suffix = "dylib" if sys.platform == "darwin" else "so"
    library = f"{command[command.index('--out-dir') + 1]}/libctx.{suffix}"
    Path(os.environ["EVCXR_EXECUTION_SO_PATH"]).write_text(library, "utf-8")
    os.chdir(folder / "project")
    os.execvpe(command[0], command, os.environ | record["variables"])


def record_and_run(command: list[str]) -> None:
    variables = {name: os.environ[name] for name in os.environ if name.startswith(FROM_CARGO)}
    Path(RECORD).write_text(json.dumps({"command": command, "variables": variables}))
    os.execvp(command[0], command)


def hastened(command: list[str]) -> list[str]:
    """With our linker, unless the user has chosen one. macOS's wants every name defined."""
    linker = Path(__file__).parents[1] / "tools" / "bin" / "link-cell"
    may_link = sys.platform == "linux" and not any("linker=" in word for word in command)
    # A second pass of optimization across the cell's own parts adds a fifth to its compile time.
    return [*command, "-Clto=off", *([f"-Clinker={linker}"] if may_link else [])]


if __name__ == "__main__":
    record_and_run(hastened(sys.argv[1:]))
