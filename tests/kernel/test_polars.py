"""Tables that pass from cell to cell, in the real kernel."""

import sys

import pytest
from conftest import LOCAL, ROOT, manual_examples, printed_by

WIDE = """use vanishing_ideal::polars::{df, prelude::*};
let names: Vec<String> = (0..30).map(|index| format!("c{index}")).collect();
let mut table = DataFrame::new(6, names.iter().zip(0..).map(|(name, index)| {
    Column::new(name.into(), (0..6).map(|row| f64::from(100 * index + row)).collect::<Vec<_>>())
}).collect())?;
table.schema();"""
PROCESS = """discover(&paper::iris()?)?;
table.sort(["c1"], Default::default())?;
println!("{}", std::fs::read_dir("/proc/self/task").map_or(0, Iterator::count));"""
STEPS = {
    "wide": WIDE,
    "threads before": PROCESS,
    "read": 'println!("{}", names.iter().filter(|name| table.column(name).is_ok()).count());',
    "select": 'println!("{:?}", table.select(["c29", "c3"])?.get_column_names());',
    "overwrite": "for name in &names { table.with_column(table.column(name)? * 2.0)?; }",
    "overwritten": 'println!("{} {}", table.width(), table.column("c29")?.get(1)?);',
    "other": """let mut kinds = df!("c0" => [0.0, 2.0, 4.0], "kind" => ["a", "b", "a"])?;
kinds.try_apply("kind", |kind| kind.cast(&DataType::from_categories(Categories::global())))?;""",
    "join": """let joined = table.inner_join(&kinds, ["c0"], ["c0"])?;
println!("{:?}", joined.shape());""",
    "filter": 'println!("{}", table.filter(&table.column("c0")?.f64()?.gt(5.0))?.height());',
    "sort": """let falling = SortMultipleOptions::new().with_order_descending(true);
println!("{}", table.sort(["c1"], falling)?.column("c1")?.get(0)?);""",
    "group": """let counts = joined.group_by_stable(["kind"])?.select(["c1"]).count()?;
println!("{} {}", counts.column("kind")?.get(0)?, counts.column("c1_count")?.get(0)?);""",
    "compute": """let sum = (table.column("c1")? + table.column("c2")?)?;
table.with_column(sum.with_name("sum".into()))?;
println!("{}", table.column("sum")?.get(0)?);""",
    "own crate": ':dep base32 = "0.5"',
    "with own crate": """let name = table.column("c7")?.name().to_string();
println!("{}", base32::encode(base32::Alphabet::Crockford, name.as_bytes()));""",
    "threads after": PROCESS,
}


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    texts = printed_by(tmp_path_factory.mktemp("polars"), LOCAL, *STEPS.values())
    return dict(zip(STEPS, texts[1:], strict=True))


@pytest.mark.parametrize(
    "step, expected",
    [
        ("read", "30"),
        ("select", '["c29", "c3"]'),
        ("overwritten", "30 5802.0"),
        ("join", "(3, 31)"),
        ("filter", "3"),
        ("sort", "210.0"),
        ("group", '"a" 2'),
        ("compute", "600.0"),
        ("with own crate", "CCVG"),
    ],
)
def test_a_table_from_an_earlier_cell(printed, step, expected):
    assert printed[step] == expected


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_cells_leave_no_threads_behind(printed):
    assert 0 < int(printed["threads after"]) <= int(printed["threads before"])


def test_the_manual_s_eager_examples_run():
    eager = [example for example in manual_examples() if ".lazy()" not in example]
    shapes = 'println!("{:?} {:?}", joined.shape(), iris.shape());'
    assert printed_by(ROOT / "notebooks", *eager, shapes)[-1] == "(150, 6) (150, 6)"


def test_a_cell_sees_an_edit_to_a_local_crate(tmp_path):
    source = tmp_path / "my crate" / "src" / "lib.rs"
    source.parent.mkdir(parents=True)
    source.write_text("pub const N: u8 = 1;")
    (source.parents[1] / "Cargo.toml").write_text('package = { name = "mine", edition = "2024" }')
    show = 'println!("{}", mine::N);'
    edit = f'std::fs::write("{source}", "pub const N: u8 = 2;").unwrap();'
    printed = printed_by(
        tmp_path, f':dep mine = {{ path = "my crate" }}\n{LOCAL}', show, edit, show
    )
    assert printed[1:] == ["1", "", "2"]

    # The next session would reuse this one's command for rustc, if the crate were as it left it.
    source.write_text("pub const N: u8 = 3;")
    assert printed_by(tmp_path, f':dep mine = {{ path = "my crate" }}\n{LOCAL}\n{show}') == ["3"]
