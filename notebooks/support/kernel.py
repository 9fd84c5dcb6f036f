"""Starts the Rust kernel in a build folder that no other kernel is using.

A kernel with an empty build folder takes minutes to compile polars, and two kernels cannot share
one. So each takes the first free numbered folder, which is a copy of a warm template.

It needs nothing from its environment: `prepare.py` has saved all that in the kernel's home.
"""

import contextlib
import fcntl
import itertools
import json
import os
import shutil
import sys
from pathlib import Path

from project import Table
from selftest import PLAIN, TERMINAL, fall_back, trial

LOADER_PATH = "DYLD_LIBRARY_PATH" if sys.platform == "darwin" else "LD_LIBRARY_PATH"


def lock(folder: Path, mode: int) -> int:
    """A descriptor that holds the folder until it is closed, or its process ends."""
    descriptor = os.open(folder.with_suffix(".lock"), os.O_CREAT | os.O_RDWR)
    fcntl.flock(descriptor, mode)
    return descriptor


def stamp(folder: Path) -> str:
    """Names the source that the folder was built from. Empty if it is not finished."""
    path = folder.with_suffix(".stamp")
    return path.read_text() if path.exists() and folder.exists() else ""


def copy_or_link(source: str, destination: str) -> None:
    """rustc replaces a library and never writes into it, so two folders can share one."""
    if source.endswith((".rlib", ".rmeta", ".so", ".dylib", ".o")):
        with contextlib.suppress(OSError):
            return os.link(source, destination)
    shutil.copy2(source, destination)


def claim_folder(template: Path) -> Path:
    for number in itertools.count():
        folder = template.with_name(str(number))
        try:
            os.set_inheritable(lock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB), True)
        except BlockingIOError:
            continue
        break
    reading = lock(template, fcntl.LOCK_SH)
    if stamp(template) and stamp(folder) != stamp(template):
        folder.with_suffix(".stamp").unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(template, folder, copy_function=copy_or_link)
        folder.with_suffix(".stamp").write_text(stamp(template))
    os.close(reading)
    return folder


def forget_last_session(folder: Path) -> None:
    for name in ("project/Cargo.lock", "project/loaded.json", PLAIN):
        (folder / name).unlink(missing_ok=True)
    for pattern in ("target/*/debug/libcode_*", "target/*/debug/deps/libcode_*"):
        for cell in folder.glob(pattern):
            cell.unlink()


def environment(home: Path, settings: Table, folder: Path) -> dict[str, str]:
    def joined(name: str, *first: str) -> str:
        return os.pathsep.join(filter(None, [*first, os.environ.get(name)]))

    saved: dict[str, str] = settings["environment"]
    return {
        **os.environ,
        **saved,
        "EVCXR_TMPDIR": str(folder),
        "EVCXR_CONFIG_DIR": str(home / "evcxr"),
        # evcxr rewrites any kernel description that it finds under this path.
        "JUPYTER_PATH": str(home / "evcxr"),
        # evcxr looks for cargo on the path, and its rust-analyzer in cargo's home.
        "PATH": joined("PATH", str(home / "tools" / "bin"), saved["PATH"]),
        "CARGO_HOME": str(home / "tools"),
        # A cell's own path to Rust's shared library is right only for build folders under /tmp.
        LOADER_PATH: joined(LOADER_PATH, saved[LOADER_PATH]),
    }


def main() -> None:
    home, connection = Path(__file__).parents[1], sys.argv[1]
    settings = json.loads((home / "settings.json").read_text())
    folder = claim_folder(home / "template")
    folder.mkdir(exist_ok=True)
    forget_last_session(folder)
    variables, terminal = environment(home, settings, folder), os.dup(sys.stderr.fileno())
    os.set_inheritable(terminal, True)
    if problem := trial(home / "tools" / "bin" / "cargo", variables):
        fall_back(folder, problem, terminal)
    # Cells and errors go other ways. All that evcxr prints here is which settings it looked for.
    with open(folder / "evcxr.log", "w") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
    command = [settings["evcxr"], "--control_file", connection]
    os.execve(command[0], command, variables | {TERMINAL: str(terminal)})


if __name__ == "__main__":
    main()
