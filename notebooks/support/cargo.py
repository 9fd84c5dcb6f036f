"""Stands in for cargo inside the kernel, and sends work on the crate to `project.py`'s project."""

from __future__ import annotations

import hashlib
import json
import os
import sys
import time
from pathlib import Path
from typing import NoReturn

import project
import replay
from project import SHARED, Table
from selftest import TERMINAL, fall_back, surprise

HOME = Path(__file__).parents[1]
RECORDER = HOME / "tools" / "bin" / "record-rustc"


class Libraries:
    """The names of the shared libraries, and which builds of them this session has loaded.

    A process never loads a second library of the same name. So one that was compiled again after
    it was loaded must be given a new name, or later cells would run the old code.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.numbers = self.read("numbers.json") or dict.fromkeys(SHARED, 0)
        self.loaded = self.read("loaded.json")

    def read(self, name: str) -> dict[str, int]:
        path = self.folder / name
        return json.loads(path.read_text()) if path.exists() else {}

    def names(self) -> dict[str, str]:
        return {part: f"shared_{part}_{number}" for part, number in self.numbers.items()}

    def rename_stale(self, target: Path) -> bool:
        """After a build, renames those that it replaced. If it did, another build is needed."""
        replaced = []
        for part, name in self.names().items():
            files = list(target.glob(f"*/debug/deps/lib{name}.*"))
            built = max(file.stat().st_mtime_ns for file in files)
            if self.loaded.setdefault(part, built) != built:
                replaced.append(part)
                for file in [*files, *target.glob(f"*/debug/lib{name}.*")]:
                    file.unlink()
        for part in replaced:
            self.numbers[part] += 1
            del self.loaded[part]
        project.write(self.folder / "numbers.json", json.dumps(self.numbers))
        project.write(self.folder / "loaded.json", json.dumps(self.loaded))
        return bool(replaced)


def without_spaces(folder: Path) -> Path:
    """evcxr cannot load a cell from a path with a space, so such a folder is reached by a link."""
    if " " not in str(folder):
        return folder
    links = Path(f"/tmp/vanishing-ideal-{os.getuid()}")
    links.mkdir(mode=0o700, exist_ok=True)
    if links.lstat().st_uid != os.getuid():
        sys.exit(f"error: {links} is another user's. Use a cache folder with no space in its path.")
    link = links / hashlib.sha256(bytes(folder)).hexdigest()[:16]
    if not link.is_symlink():
        link.symlink_to(folder)
    return link


class Job:
    """One command of evcxr's, for a notebook whose `:dep` calls the crate `name`."""

    def __init__(self, settings: Table, folder: Path, manifest: Table, name: str) -> None:
        self.settings, self.manifest, self.name = settings, manifest, name
        self.folder = folder
        self.source = folder / "src" / "lib.rs"
        self.project = folder / "project"
        self.target = folder / "target"
        self.libraries = Libraries(self.project)

    def command(self, arguments: list[str]) -> list[str]:
        names = self.libraries.names()
        project.lay_out(self.project, self.manifest, self.name, self.settings, names)
        project.write_cell(self.project, self.source.read_text("utf-8"), self.name)
        manifest = str(self.project / "Cargo.toml")
        return [self.settings["cargo"], *arguments, "--manifest-path", manifest]

    def output(self, arguments: list[str], **variables: str) -> tuple[int, bytes]:
        # Imported here, since most cells never start cargo.
        from subprocess import PIPE, run

        done = run(self.command(arguments), stdout=PIPE, env=variables | dict(os.environ))
        return done.returncode, done.stdout

    def build(self, arguments: list[str]) -> int:
        project.write_cell(self.project, self.source.read_text("utf-8"), self.name)
        record = replay.current(self.folder)
        if record and (self.libraries.loaded or not self.libraries.rename_stale(self.target)):
            replay.run(self.folder, record)
        replay.forget(self.folder)
        started = time.time_ns()
        while True:
            status, messages = self.output(arguments, RUSTC_WRAPPER=str(RECORDER))
            if status or not self.libraries.rename_stale(self.target):
                break
        if not status:
            replay.confirm(self.folder, started)
        sys.stdout.buffer.write(messages)
        return status

    def describe(self, arguments: list[str]) -> int:
        """Answers rust-analyzer, which finds the types of a cell's variables."""
        from analysis import for_analyzer, options_kept

        os.environ.pop("CARGO_RESOLVER_LOCKFILE_PATH", None)
        status, metadata = self.metadata(options_kept(arguments))
        if metadata:
            print(json.dumps(for_analyzer(metadata, self.source, HOME.parent / "abridged")))
        return status

    def validate(self, arguments: list[str]) -> int:
        """Answers evcxr, which reads the project to check a `:dep`."""
        status, metadata = self.metadata(arguments)
        if metadata:
            print(json.dumps(metadata))
        return status

    def metadata(self, arguments: list[str]) -> tuple[int, Table | None]:
        from memo import remembered

        status = 0

        def ask() -> Table | None:
            nonlocal status
            status, text = self.output(arguments)
            return None if status else json.loads(text)

        question = [arguments, self.manifest, self.settings, self.libraries.names()]
        answer = remembered(self.folder, question, ask)
        return status, answer


def become(command: list[str]) -> NoReturn:
    os.execv(command[0], command)


def main() -> int:
    settings = json.loads((HOME / "settings.json").read_text())
    arguments = sys.argv[1:]
    folder = Path(os.environ["EVCXR_TMPDIR"])
    if not folder.samefile("."):
        become([settings["cargo"], *arguments])
    for variable in ("CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"):
        os.environ[variable] = str(without_spaces(folder) / "target")
    try:
        manifest = project.read_toml(folder / "Cargo.toml")
    except ValueError:
        # A mistyped `:dep`, which cargo explains better.
        manifest = {}
    # Only a kernel has a terminal. Set-up, which builds the template, does not pass for evcxr.
    if TERMINAL in os.environ and (problem := surprise(arguments, manifest, os.environ)):
        fall_back(folder, problem, int(os.environ[TERMINAL]))
        become([settings["cargo"], *arguments])
    name = project.name_of_crate(manifest)
    if name is None or "clean" in arguments:
        become([settings["cargo"], *arguments])
    # evcxr adds this when `lld` is on the path, and any change of flags compiles polars again.
    flags = os.environ.get("RUSTFLAGS", "")
    os.environ["RUSTFLAGS"] = flags.replace(" -Clink-arg=-fuse-ld=lld", "")
    job = Job(settings, folder, manifest, name)
    if "build" in arguments:
        return job.build(arguments)
    if "--manifest-path" in arguments:
        return job.describe(arguments)
    if "metadata" in arguments:
        return job.validate(arguments)
    become(job.command(arguments))


if __name__ == "__main__":
    sys.exit(main())
