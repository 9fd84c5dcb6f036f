"""Registers the kernel, and compiles the crate into the template that kernels start from."""

import fcntl
import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

from nbformat import v4

from execute import NOTEBOOKS, execute
from kernel import CACHE, TEMPLATE, lock, stamp

ROOT = NOTEBOOKS.parent


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def register() -> None:
    description = {
        "argv": [sys.executable, str(Path(__file__).with_name("kernel.py")), "{connection_file}"],
        "display_name": "Rust",
        "language": "rust",
        "interrupt_mode": "message",
    }
    write(CACHE / "jupyter" / "kernels" / "rust" / "kernel.json", json.dumps(description))
    # evcxr forgets its lock file at every start. Offline, it settles on the same versions each
    # time, so a new release of some dependency does not set off a rebuild.
    write(CACHE / "evcxr" / "evcxr.toml", "[evcxr]\noffline_mode = true\n")
    # evcxr turns debug checks on everywhere, which slows small fits by 40%. Cells keep theirs.
    profile = '[profile.dev.package."*"]\ndebug-assertions = false\noverflow-checks = false\n'
    write(TEMPLATE.parent / ".cargo" / "config.toml", profile)


def source_stamp() -> str:
    files = [*ROOT.glob("Cargo.*"), *ROOT.glob("src/**/*.rs"), *ROOT.glob("data/*.csv")]
    state = [(str(file), file.stat().st_mtime_ns) for file in sorted([*files, Path(__file__)])]
    compiler = subprocess.check_output(["rustc", "--version"])
    return hashlib.sha256(repr(state).encode() + compiler).hexdigest()


def warm() -> None:
    lock(TEMPLATE, fcntl.LOCK_EX)
    current = source_stamp()
    if stamp(TEMPLATE) == current:
        return
    wait = "about a minute" if stamp(TEMPLATE) else "once; up to 10 minutes on two cores"
    print(f"==> Compiling the crate for the kernel ({wait})", file=sys.stderr, flush=True)
    TEMPLATE.mkdir(exist_ok=True)
    os.environ["VANISHING_IDEAL_TEMPLATE"] = "1"
    cells = [':dep vanishing-ideal = { path = ".." }', "use vanishing_ideal::*;\nlet ready = 1;"]
    notebook = v4.new_notebook(cells=[v4.new_code_cell(cell) for cell in cells])
    if problem := execute(notebook, NOTEBOOKS):
        sys.exit(f"error: the crate does not build in the kernel.\n{problem}")
    TEMPLATE.with_suffix(".stamp").write_text(current)


if __name__ == "__main__":
    register()
    warm()
