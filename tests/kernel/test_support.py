"""The helpers of set-up that need no kernel."""

import os

import pytest

from analysis import abridge, abridged_package
from memo import remembered
from progress import Build, run_together, status
from project import name_of_crate, with_features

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
