"""Notebooks in a folder outside the checkout, run in the real kernel."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest
import sympy
from conftest import LOCAL, ROOT, printed_by, run


def commit_all(repository: Path) -> None:
    git = ["git", "-C", str(repository), "-c", "user.name=test", "-c", "user.email=t@example.com"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)


def test_the_crate_fits_and_plots_from_a_git_url(tmp_path):
    origin, folder = tmp_path / "origin", tmp_path / "elsewhere"
    shutil.copytree(ROOT, origin, ignore=shutil.ignore_patterns(".git", "target"))
    folder.mkdir()
    commit_all(origin)
    problem, outputs = run(
        folder,
        ":offline 0\n()",
        f':dep vanishing-ideal = {{ git = "{origin.as_uri()}" }}',
        "use vanishing_ideal::prelude::*;\nlet iris = paper::iris()?;",
        "Sbc::new(Normalization::Gradient).epsilon(0.1).max_degree(3).fit(&iris)?.plot(&iris)?",
    )
    assert problem is None
    assert outputs[3][0].data["application/vnd.plotly.v1+json"]["data"][0]["name"] == "g3_1"


def test_a_new_session_sees_a_new_commit_of_a_git_dependency(tmp_path: Path) -> None:
    origin = tmp_path / "origin"
    (origin / "src").mkdir(parents=True)
    (origin / "Cargo.toml").write_text('package = { name = "tiny", edition = "2024" }')
    cell = f':dep tiny = {{ git = "{origin.as_uri()}" }}\n{LOCAL}\nprintln!("{{}}", tiny::N);'
    for number in ("1", "2"):
        (origin / "src" / "lib.rs").write_text(f"pub const N: u8 = {number};")
        commit_all(origin)
        assert printed_by(tmp_path, cell) == [number]


def test_the_readme_example_prints_what_it_says():
    example = re.search(r"```rust\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    problem, [[printed, figure]] = run(ROOT / "notebooks", example)
    assert problem is None
    assert f"// {printed.text}" in example and "image/svg+xml" in figure.data


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebook")


@pytest.fixture(scope="module")
def outputs(folder):
    problem, outputs = run(
        folder,
        LOCAL,
        """let ring = Array2::from_shape_fn((40, 2), |(row, column)| {
    [1e6 + 0.5 * (row as f64).cos(), (row as f64).sin()][column]
});
let mut table = paper::noisy(&ring, 0.0, 0)?;
table.set_column_names(&["lambda", "y (m)"])?;
table.schema();""",
        'println!("{}", discover(&table)?.equations()[0].to_plain());',
        'reindex(&table)?.select(["lambda"])?.width()',
        """let cloud = paper::noisy(&Array2::zeros((300, 30)), 1.0, 0)?;
Sbc::default().memory_limit(8 << 30).fit(&cloud)?.len()""",
        """let few = paper::noisy(&Array2::zeros((5, 90)), 1.0, 0)?;
let long = Sbc::default().max_degree(2).fit(&few)?.polynomials()?.pop().unwrap();
// So long a printed line can reach Jupyter after its cell has ended.
std::fs::write("long.txt", format!("{} {}", long.terms().len(), long.to_plain()))?;""",
    )
    assert problem is None
    return outputs


def test_sympy_parses_the_plain_form(outputs):
    x, y = sympy.symbols("v_lambda v_y__m_")
    ellipse = (x - 10**6) ** 2 + y**2 / 4 - sympy.Rational(1, 4)
    assert sympy.expand(sympy.sympify(outputs[2][0].text) - ellipse) == 0


def test_sympy_parses_thousands_of_terms(outputs, folder):
    count, plain = (folder / "long.txt").read_text().split(" ", 1)
    assert len(sympy.sympify(plain).args) == int(count) > 3000


def test_a_table_from_an_earlier_cell_keeps_its_columns(outputs):
    assert outputs[3][0].data["text/plain"] == "1"


def test_a_long_fit_shows_progress(outputs):
    assert "degree 3: 8070 candidates" in outputs[4][0].text


@pytest.mark.parametrize("source", ["let x: u8 = 0.5;", 'panic!("no");', '"x".parse::<u8>()?;'])
def test_the_check_fails_on_any_kind_of_error(tmp_path, source):
    assert source in run(tmp_path, source)[0]
