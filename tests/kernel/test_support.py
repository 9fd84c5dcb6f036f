"""The helpers of set-up that need no kernel."""

import json
import os
import time
from pathlib import Path

import pytest

import replay
from analysis import abridge, abridged_package
from memo import remembered
from progress import Build, run_together, status
from project import Table, name_of_crate, with_features, write

FAER = {"features": ["lazy"], "defaults": ["faer", "parquet"]}


def test_the_crate_is_known_under_another_name():
    renamed = {"itoa": "1", "ideal": {"package": "vanishing-ideal", "path": ".."}}
    assert name_of_crate({"dependencies": renamed}) == "ideal"
    assert name_of_crate({"dependencies": {"itoa": "1"}}) is None


def test_the_back_end_of_set_up_replaces_only_the_default_one():
    usual = with_features({"path": ".."}, FAER)
    assert (usual["default-features"], usual["features"]) == (False, ["lazy", "faer", "parquet"])
    chosen = with_features({"default-features": False, "features": ["openblas"]}, FAER)
    assert chosen["features"] == ["openblas", "lazy"]


def test_the_time_left_is_never_negative():
    assert [status(600, elapsed) for elapsed in (0, 590, 720)] == [
        "about 10 min left",
        "under a minute left",
        "slower than usual, 12 min so far",
    ]


def test_a_build_that_fails_stops_set_up():
    with pytest.raises(ZeroDivisionError):
        run_together([Build("good", 1, lambda: None), Build("bad", 1, lambda: 1 / 0)])


def test_abridging_keeps_signatures_and_short_bodies():
    head = "/// Summary.\n"
    short = "const fn size() -> usize {\n    4\n}\n"
    declared = "trait T {\n    fn f(a: [u8; 2]);\n}\nstruct S {\n    a: u8,\n\n    b: u8,\n}\n"
    long = """fn g<'a>() -> &'a str {\n    let _ = '}'; // }\n    let _ = "\\"}";\n    r#"}"#\n}"""
    code = f'{head}///\n/// More.\n#[must_use = "]"]{short}{declared}{long}'
    assert abridge(code) == f"{head}{short}{declared}fn g<'a>() -> &'a str {{ loop {{}} }}"


def rewrite(path, text):
    """With a later time, however coarse the file system's clock."""
    later = path.stat().st_mtime_ns + 2 * 10**9
    path.write_text(text)
    os.utime(path, ns=(later, later))


def test_an_abridged_copy_follows_its_source(tmp_path):
    source = tmp_path / "mine" / "src"
    (source / "inner").mkdir(parents=True)
    (source / "lib.rs").write_text("pub fn one() -> u8 { 1 }")
    (source / "inner" / "mod.rs").write_text("pub struct Inner;")
    targets = [
        {"kind": ["lib"], "src_path": str(source / "lib.rs")},
        {"kind": ["custom-build"], "src_path": "build.rs"},
    ]
    package = {"name": "mine", "manifest_path": f"{source.parent}/Cargo.toml", "targets": targets}

    def copied():
        [target] = abridged_package(package, tmp_path / "copies")["targets"]
        [copy] = (tmp_path / "copies").glob("*/src")
        assert target["src_path"] == str(copy / "lib.rs")
        return {file.name: file.read_text() for file in copy.rglob("*.*")}

    assert copied() == {"lib.rs": "pub fn one() -> u8 {}", "mod.rs": "pub struct Inner;"}
    rewrite(source / "lib.rs", "pub fn two() -> u8 { 2 }")
    (source / "inner" / "mod.rs").unlink()
    assert copied() == {"lib.rs": "pub fn two() -> u8 {}"}
    elsewhere = package | {"targets": [{"kind": ["lib"], "src_path": f"{source.parent}/lib.rs"}]}
    assert abridged_package(elsewhere, tmp_path / "copies") == elsewhere


def test_cargo_is_asked_again_only_after_a_change_or_a_failure(tmp_path):
    manifest, folder, asked = tmp_path / "Cargo.toml", tmp_path / "0", []
    manifest.touch()
    folder.mkdir()

    def ask():
        asked.append(None)
        return {"packages": [{"manifest_path": str(manifest)}], "count": len(asked)}

    assert remembered(folder, "first", lambda: None) is None
    counts = [remembered(folder, question, ask)["count"] for question in ("first", "next") * 2]
    assert counts == [1, 2, 1, 2]
    rewrite(manifest, "[package]")
    assert remembered(folder, "first", ask)["count"] == 3


def lock_entry(name: str, source: str) -> str:
    return f'[[package]]\nname = "{name}"\nversion = "1.0.0"\nsource = "{source}"\n'


PINNED = lock_entry("itoa", "registry+file:///index")
FROM_GIT = lock_entry("tiny", "git+file:///tiny#aaaa")
LOCK = "0/project/Cargo.lock"


@pytest.fixture
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """A build folder in which cargo has compiled a cell, with a member of a local workspace."""
    files = {
        "support/Cargo.lock": PINNED,
        "workspace/Cargo.toml": "",
        "workspace/member/Cargo.toml": "",
        "workspace/member/root.rs": "",
        "0/Cargo.toml": "",
        "0/target/host/debug/libctx.d": f"libctx.so: {tmp_path}/workspace/member/root.rs",
        f"0/project/{replay.RECORD}": json.dumps({"command": ["rustc"]}),
        LOCK: PINNED,
    }
    for name, text in files.items():
        write(tmp_path / name, text)
        os.utime(tmp_path / name, (0, 0))
    monkeypatch.setattr(replay, "__file__", str(tmp_path / "support" / "replay.py"))
    monkeypatch.setenv("CARGO_HOME", str(tmp_path / "cargo"))
    return tmp_path / "0"


def is_description_reused(folder: Path) -> bool:
    asked = []

    def ask() -> Table:
        asked.append(True)
        return {"packages": [{"manifest_path": f"{folder.parent}/workspace/member/Cargo.toml"}]}

    remembered(folder, "question", ask)
    return not asked


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (LOCK, PINNED + FROM_GIT),
        (LOCK, PINNED.replace("1.0.0", "1.0.1")),
        ("workspace/member/Cargo.toml", "[dependencies]"),
        ("workspace/Cargo.toml", "[workspace.dependencies]"),
        (".cargo/config.toml", "[patch]"),
        ("cargo/config.toml", "[patch]"),
    ],
    ids=["commit", "release", "manifest", "workspace", "parent's config", "user's config"],
)
def test_nothing_is_reused_once_the_resolution_may_differ(
    folder: Path, name: str, text: str
) -> None:
    replay.confirm(folder, time.time_ns())
    assert not is_description_reused(folder)
    assert replay.current(folder) and is_description_reused(folder)

    write(folder.parent / name, text)
    assert not replay.current(folder) and not is_description_reused(folder)


@pytest.mark.parametrize(("lock", "is_reused"), [(PINNED, True), (PINNED + FROM_GIT, False)])
def test_a_new_session_skips_cargo_only_if_every_package_is_pinned(
    folder: Path, lock: str, is_reused: bool
) -> None:
    write(folder.parent / LOCK, lock)
    replay.confirm(folder, time.time_ns())
    assert not is_description_reused(folder)
    assert is_description_reused(folder) == is_reused

    (folder.parent / LOCK).unlink()
    assert bool(replay.current(folder)) == is_reused
    assert is_description_reused(folder) == is_reused
