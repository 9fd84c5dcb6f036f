"""Lays out the Cargo project in which a cell that uses the crate is really built.

evcxr makes each cell a library of its own. Linked statically, each would hold a new copy of polars
and rayon, with a new hash seed and new threads. Here they are shared libraries, loaded once:

    cell -> `library` (the crate) -> `state` (polars and rayon)

`state` is apart so that tables stay usable when the crate is compiled again during a session.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

CRATE = "vanishing-ideal"
SHARED = ("state", "library")
# Some features of polars link zstd's C code, which a shared library does not export. So parquet,
# which calls the same code, must be in the same library.
IN_STATE = ("polars", "rayon", "parquet")
Table = dict[str, Any]
CELL_CHOOSES = {"opt-level": 2, "debug-assertions": False, "overflow-checks": False}
PROFILE = CELL_CHOOSES | {"debug": False, "strip": "debuginfo", "rpath": True, "codegen-units": 16}


def read_toml(path: Path) -> Table:
    return tomllib.loads(path.read_text("utf-8"))


def write(path: Path, text: str) -> None:
    """Leaves the file alone if it has this text, since cargo goes by the times of files."""
    if not path.exists() or path.read_text("utf-8") != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")


def inline(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{inline(k)} = {inline(v)}" for k, v in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def write_manifest(folder: Path, name: str, **tables: Table) -> None:
    tables["package"] = {"name": name, "version": "1.0.0", "edition": "2024"}
    text = "".join(f"{key} = {inline(table)}\n" for key, table in tables.items())
    write(folder / "Cargo.toml", text)


def name_of_crate(manifest: Table) -> str | None:
    """What the notebook's `:dep` calls the crate, if it has one."""
    for name, source in manifest.get("dependencies", {}).items():
        if (source.get("package", name) if isinstance(source, dict) else name) == CRATE:
            return str(name)
    return None


def with_features(source: Table | str, settings: Table) -> Table:
    """The notebook's `:dep`, with the features that `notebooks/run` chose."""
    table: Table = dict(source) if isinstance(source, dict) else {"version": source}
    features = [*table.get("features", []), *settings["features"]]
    if settings["defaults"] is not None and table.get("default-features", True):
        table["default-features"] = False
        features += settings["defaults"]
    return table | {"package": CRATE, "features": features}


def profile(manifest: Table, settings: Table) -> Table:
    """Debug checks, which slow small fits by 40%, and `:opt` apply to the cell alone."""
    asked = manifest.get("profile", {}).get("dev", {})
    cell = {key: asked[key] for key in CELL_CHOOSES if key in asked}
    # Only the cell is compiled again after small changes, and keeping records for that takes time.
    own = {"ctx": cell, CRATE: {"incremental": False}}
    return {"dev": PROFILE | {"package": settings["packages"] | own}}


def write_shared(folder: Path, library: str, code: str, dependencies: Table) -> None:
    lib = {"name": library, "path": "lib.rs", "crate-type": ["dylib"]}
    write_manifest(folder, f"{CRATE}-{folder.name}", lib=lib, dependencies=dependencies)
    write(folder / "lib.rs", code)


def lay_out(
    folder: Path, manifest: Table, name: str, settings: Table, libraries: dict[str, str]
) -> None:
    """Writes the project for evcxr's manifest, in which the crate is called `name`."""
    state = {each: {"version": "*", "default-features": False} for each in IN_STATE}
    code = "".join(f"extern crate {each};\n" for each in state)
    write_shared(folder / "state", libraries["state"], code, state)
    parts = {
        "state": {"package": f"{CRATE}-state", "path": "../state"},
        "inner": with_features(manifest["dependencies"][name], settings),
    }
    code = "extern crate state;\npub use inner::*;\n"
    write_shared(folder / "library", libraries["library"], code, parts)
    library = {"package": f"{CRATE}-library", "path": "library"}
    write_manifest(
        folder,
        "ctx",
        lib={"crate-type": ["cdylib"], "path": "src/lib.rs"},
        dependencies=manifest["dependencies"] | {name: library},
        profile=profile(manifest, settings),
        workspace={},
    )
    # With the checkout's versions, a new release of some dependency sets off no rebuild, and cargo
    # needs the network only for a crate that the notebook adds.
    if not (folder / "Cargo.lock").exists():
        (folder / "Cargo.lock").write_bytes(Path(__file__).with_name("Cargo.lock").read_bytes())


def write_cell(folder: Path, code: str, name: str) -> None:
    """The last line links the shared libraries even to a cell that does not name the crate."""
    (folder / "src").mkdir(parents=True, exist_ok=True)
    text = f"{code}\nconst _: &str = ::{name.replace('-', '_')}::BACKEND;\n"
    (folder / "src" / "lib.rs").write_text(text, "utf-8")
