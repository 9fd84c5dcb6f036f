"""Starts the Rust kernel in a build folder that no other kernel is using.

A kernel with an empty build folder takes minutes to compile polars, and two kernels cannot share
one. So each takes the first free numbered folder, which is a copy of a warm template.
"""

import fcntl
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

CACHE = Path(os.environ["VANISHING_IDEAL_CACHE"])
TEMPLATE = CACHE / "builds" / "template"


def lock(folder: Path, mode: int) -> int:
    """A descriptor that holds the folder until it is closed, or its process ends."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder.with_suffix(".lock"), os.O_CREAT | os.O_RDWR)
    fcntl.flock(descriptor, mode)
    return descriptor


def stamp(folder: Path) -> str:
    """Names the source that the folder was built from. Empty if it is not finished."""
    path = folder.with_suffix(".stamp")
    return path.read_text() if path.exists() and folder.exists() else ""


def claim_folder() -> Path:
    for number in itertools.count():
        folder = TEMPLATE.with_name(str(number))
        try:
            os.set_inheritable(lock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB), True)
        except BlockingIOError:
            continue
        break
    reading = lock(TEMPLATE, fcntl.LOCK_SH)
    if stamp(TEMPLATE) and stamp(folder) != stamp(TEMPLATE):
        folder.with_suffix(".stamp").unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(TEMPLATE, folder, ignore=shutil.ignore_patterns("libcode_*"))
        folder.with_suffix(".stamp").write_text(stamp(TEMPLATE))
    os.close(reading)
    folder.mkdir(exist_ok=True)
    return folder


def expose_standard_library() -> None:
    """A cell's own path to Rust's shared library is right only for build folders under /tmp."""
    name = "DYLD_LIBRARY_PATH" if sys.platform == "darwin" else "LD_LIBRARY_PATH"
    folder = subprocess.check_output(["rustc", "--print", "target-libdir"], text=True).strip()
    os.environ[name] = os.pathsep.join(filter(None, [folder, os.environ.get(name)]))


def main() -> None:
    expose_standard_library()
    if "VANISHING_IDEAL_TEMPLATE" in os.environ:
        os.environ["EVCXR_TMPDIR"] = str(TEMPLATE)
    else:
        os.environ["EVCXR_TMPDIR"] = str(claim_folder())
    # evcxr rewrites any kernel description that it finds under this path.
    os.environ["JUPYTER_PATH"] = str(CACHE / "evcxr")
    program = str(CACHE / "kernel" / "bin" / "evcxr_jupyter")
    os.execv(program, [program, "--control_file", sys.argv[1]])


if __name__ == "__main__":
    main()
