"""Compiles a cell with the command that cargo chose for an earlier one.

cargo takes about as long to find that nothing else has changed as rustc takes to compile a cell.
Run as a program, this stands between the two and records the command.
"""

import hashlib
import json
import os
import re
import sys
from pathlib import Path

RECORD = "command.json"
# The variables that cargo sets for a crate's macros to read.
FROM_CARGO = ("CARGO_CRATE_", "CARGO_MANIFEST_", "CARGO_PKG_")


def local_files(folder: Path) -> dict[str, int]:
    """The sources and manifests of the crates that a `path` names, and when each last changed."""
    project = str((folder / "project").resolve())
    # cargo lists there every local file behind the cell, and escapes the spaces in their names.
    lists = "".join(path.read_text("utf-8") for path in folder.glob("target/*/debug/libctx.d"))
    names = [name.replace("\\ ", " ") for name in re.findall(r"(?:\\ |\S)+", lists)[1:]]
    files = {name for name in names if not name.startswith(project)}
    files |= {name.removesuffix("src/lib.rs") + "Cargo.toml" for name in files if "lib.rs" in name}
    return {name: os.stat(name).st_mtime_ns for name in files if os.path.exists(name)}


def digest(folder: Path) -> str:
    """Of all that a cell's command depends on. Hashed, since the environment may hold secrets."""
    inputs = [(folder / "Cargo.toml").read_text("utf-8"), dict(os.environ), local_files(folder)]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


def forget(folder: Path) -> None:
    (folder / "project" / RECORD).unlink(missing_ok=True)


def confirm(folder: Path, started: int) -> None:
    """After cargo has built a cell, notes what the recorded command is good for.

    cargo may have missed a change to a file since it `started`, and then it must run again.
    """
    path = folder / "project" / RECORD
    if path.exists() and all(time < started for time in local_files(folder).values()):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"inputs": digest(folder)}))


def run_if_current(folder: Path) -> None:
    """Becomes rustc, or returns if cargo is needed."""
    path = folder / "project" / RECORD
    record = json.loads(path.read_text()) if path.exists() else {}
    if record.get("inputs") != digest(folder):
        return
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


if __name__ == "__main__":
    # A second pass of optimization across the cell's own parts adds a fifth to its compile time.
    record_and_run([*sys.argv[1:], "-Clto=off"])
