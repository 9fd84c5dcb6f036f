"""Describes the kernel to Jupyter: privately, or with --install for all the user's editors."""

import json
import os
import sys
from pathlib import Path

from project import CRATE, write


def register(folder: Path, title: str, home: Path) -> None:
    launcher = str(home / "support" / "kernel.py")
    description = {
        # -E, since an editor may set PYTHONPATH or PYTHONHOME for a Python of its own.
        "argv": [sys.executable, "-E", launcher, "{connection_file}"],
        "display_name": title,
        "language": "rust",
        "interrupt_mode": "message",
    }
    write(folder / "kernel.json", json.dumps(description, indent=1))


if __name__ == "__main__":
    title = f"Rust ({CRATE})"
    register(Path(sys.argv[1]), title, Path(os.environ["VANISHING_IDEAL_KERNEL"]))
    print(f'Installed in {sys.argv[1]}. In your editor, choose the kernel "{title}".')
