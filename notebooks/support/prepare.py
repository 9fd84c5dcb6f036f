"""Builds the kernel, saves its settings, and compiles the template that kernels start from."""

import fcntl
import hashlib
import json
import os
import shlex
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from analysis import abridge_library
from kernel import LOADER_PATH, environment, forget_last_session, lock, stamp
from progress import Build, run_together
from project import CRATE, Table, read_toml, write, write_manifest
from register import register
from selftest import FROM_EVCXR, PLAIN

SUPPORT = Path(__file__).resolve().parent
ROOT = SUPPORT.parents[1]
CACHE = Path(os.environ["VANISHING_IDEAL_CACHE"])
HOME = Path(os.environ["VANISHING_IDEAL_KERNEL"])
TEMPLATE = HOME / "template"
EVCXR_VERSION = "0.22.0"
# Processor time on the machine of docs/performance.md, from which the time left is estimated.
CORE_SECONDS = {"evcxr": 600, "plain": 550, "lazy": 1050, "crate alone": 250}
# What the tools need to find themselves and OpenBLAS, when an editor starts the kernel.
SAVED_VARIABLES = ["HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN", "PKG_CONFIG_PATH", "LIBRARY_PATH"]


@cache
def ask_rustc(*arguments: str) -> str:
    return subprocess.check_output(["rustc", *arguments], text=True).strip()


def rust_tool(name: str) -> str:
    """Not rustup's proxy, which takes time in every cell, and may choose another toolchain."""
    direct = Path(ask_rustc("--print", "sysroot"), "bin", name)
    return str(direct) if direct.exists() else shutil.which(name) or name


def standard_library() -> Path:
    """Rust's own source, abridged. If there is none, rust-analyzer ignores this path."""
    rules = (SUPPORT / "analysis.py").read_bytes()
    version = hashlib.sha256(ask_rustc("--version").encode() + rules).hexdigest()[:16]
    copy = CACHE / "kernels" / f"library-{version}"
    source = Path(ask_rustc("--print", "sysroot"), "lib", "rustlib", "src", "rust", "library")
    if not source.exists() and shutil.which("rustup"):
        subprocess.run(["rustup", "--quiet", "component", "add", "rust-src"])
    if source.exists() and not copy.exists():
        abridge_library(source, copy)
    return copy


def saved_environment() -> dict[str, str]:
    rustc = rust_tool("rustc")
    tools = filter(None, [rustc, *map(shutil.which, ["cc", "pkg-config"])])
    folders = [*map(os.path.dirname, tools), *os.defpath.split(os.pathsep)]
    return {name: os.environ[name] for name in SAVED_VARIABLES if name in os.environ} | {
        "PATH": os.pathsep.join(dict.fromkeys(folders)),
        "RUSTC": rustc,
        "RUST_SRC_PATH": str(standard_library()),
        LOADER_PATH: ask_rustc("--print", "target-libdir"),
    }


def choose_settings(backend: str, lazy: bool) -> Table:
    manifest = read_toml(ROOT / "Cargo.toml")
    usual = manifest["features"]["default"]
    defaults = [backend if feature == "openblas" else feature for feature in usual]
    unoptimized = read_toml(SUPPORT / "kernel-profile.toml")["unoptimized"]
    tuned = manifest["profile"]["dev"]["package"]
    return {
        "evcxr": str(CACHE / "kernel" / "bin" / "evcxr_jupyter"),
        "cargo": rust_tool("cargo"),
        "features": ["lazy"] if lazy else [],
        "defaults": None if defaults == usual else defaults,
        "packages": {name: {"opt-level": 0} for name in unoptimized} | tuned,
        "environment": saved_environment(),
    }


def copy_support() -> None:
    """With its own copy of these, an installed kernel outlives the checkout that made it."""
    names = ("analysis", "cargo", "kernel", "memo", "project", "replay", "selftest")
    for file in [*(SUPPORT / f"{name}.py" for name in names), ROOT / "Cargo.lock"]:
        write(HOME / "support" / file.name, file.read_text("utf-8"))


def python(program: str) -> str:
    return shlex.join([sys.executable, "-E", str(HOME / "support" / program)])


def write_tools(cargo: str) -> None:
    """The `cargo` and `rustup` that the kernel finds first, which lead it to `cargo.py`."""
    folder = HOME / "tools" / "bin"
    own_home = shlex.quote(os.environ.get("CARGO_HOME") or str(Path.home() / ".cargo"))
    rustup = shutil.which("rustup")
    scripts = {
        "cargo": [
            f'[ ! -e "$EVCXR_TMPDIR/{PLAIN}" ] || exec {shlex.quote(cargo)} "$@"',
            f"case ${{{FROM_EVCXR}:+evcxr}}:$1 in",
            "evcxr:* | :build | :check | :metadata | :--offline)",
            f'    exec {python("cargo.py")} "$@" ;;',
            "esac",
            f'exec {shlex.quote(cargo)} "$@"',
        ],
        "record-rustc": [
            f'[ "$CARGO_CRATE_NAME" != ctx ] || exec {python("replay.py")} "$@"',
            'exec "$@"',
        ],
        # Reading the names in `state` takes a third of a cell's time. The loader finds them
        # through `library`, which must therefore be kept even if the cell does not call it.
        "link-cell": [
            "for word; do",
            "    shift",
            "    case $word in",
            "    */libshared_state_*.so | -Wl,--as-needed) ;;",
            '    *) set -- "$@" "$word" ;;',
            "    esac",
            "done",
            'exec cc -Wl,--no-as-needed "$@"',
        ],
        "rustup": [
            f'[ "$*" != "which cargo" ] || exec echo {shlex.quote(str(folder / "cargo"))}',
            f'[ "$*" != "which rustc" ] || exec echo {shlex.quote(rust_tool("rustc"))}',
            f'exec {shlex.quote(rustup)} "$@"' if rustup else "exit 127",
        ],
    }
    for name, lines in scripts.items():
        write(folder / name, "\n".join(["#!/bin/sh", f"export CARGO_HOME={own_home}", *lines, ""]))
        (folder / name).chmod(0o755)


def has_evcxr() -> bool:
    record = CACHE / "kernel" / ".crates.toml"
    return record.exists() and f"evcxr_jupyter {EVCXR_VERSION} " in record.read_text()


def cargo(*arguments: object, purpose: str) -> None:
    if subprocess.run(["cargo", "--quiet", *map(str, arguments), "--locked"], cwd=ROOT).returncode:
        sys.exit(f"error: cargo could not {purpose}. Mend what it says above, and run this again.")


def build_evcxr() -> None:
    options = ["--config", SUPPORT / "evcxr-profile.toml", "--root", CACHE / "kernel"]
    cargo("install", *options, f"evcxr_jupyter@{EVCXR_VERSION}", purpose="build the kernel")


def source_stamp(settings: Table) -> str:
    patterns = ["Cargo.*", "build.rs", "src/**/*.rs", "data/*.csv", "notebooks/support/project.py"]
    files = sorted(file for pattern in patterns for file in ROOT.glob(pattern))
    state = [(str(file), file.stat().st_mtime_ns) for file in files]
    choices = settings["features"], settings["defaults"], settings["packages"]
    return hashlib.sha256(repr((state, choices, ask_rustc("--version"))).encode()).hexdigest()


def build_template(source: str, settings: Table) -> None:
    """Compiles an empty cell as evcxr would, so that it need not wait for evcxr to be built."""
    cargo("fetch", purpose="download the crate's dependencies")
    write_manifest(TEMPLATE, "ctx", dependencies={CRATE: {"path": str(ROOT)}})
    write(TEMPLATE / "src" / "lib.rs", "")
    forget_last_session(TEMPLATE)
    host = ask_rustc("--print", "host-tuple")
    command = [str(HOME / "tools" / "bin" / "cargo"), "build", "--quiet", "--target", host]
    variables = environment(HOME, settings, TEMPLATE) | {"RUSTFLAGS": "-Cprefer-dynamic"}
    if subprocess.run(command, cwd=TEMPLATE, env=variables).returncode:
        sys.exit("error: the crate does not compile. Mend what it says above, and run this again.")
    TEMPLATE.with_suffix(".stamp").write_text(source)


def main() -> None:
    settings = choose_settings(backend=sys.argv[1], lazy=HOME.name == "lazy")
    write(HOME / "settings.json", json.dumps(settings, indent=1))
    copy_support()
    write_tools(settings["cargo"])
    register(HOME / "jupyter" / "kernels" / "rust", "Rust", HOME)
    lock(TEMPLATE, fcntl.LOCK_EX)
    builds, source = [], source_stamp(settings)
    if not has_evcxr():
        builds.append(Build("the Rust kernel", CORE_SECONDS["evcxr"], build_evcxr))
    if stamp(TEMPLATE) != source:
        title = "the crate" if stamp(TEMPLATE) else "polars and the crate"
        cost = CORE_SECONDS["crate alone" if stamp(TEMPLATE) else HOME.name]
        builds.append(Build(title, cost, lambda: build_template(source, settings)))
    run_together(builds)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit("Stopped. The next run goes on from what is already compiled.")
