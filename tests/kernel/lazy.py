"""The kernel of `notebooks/run --lazy`. Only `tests/run lazy` collects this file."""

from conftest import LOCAL, ROOT, manual_examples, printed_by


def test_lazy_queries_and_dates_work_across_cells(tmp_path):
    printed = printed_by(
        tmp_path,
        LOCAL,
        """use vanishing_ideal::polars::{df, prelude::*};
let sales = df!("day" => ["2024-01-31", "2024-02-01", "2024-02-29"], "sold" => [1, 2, 4])?;""",
        """let dated = sales.clone().lazy()
    .with_column(col("day").str().to_date(Default::default()))
    .filter(col("sold").gt(0));""",
        """let months = dated.clone()
    .group_by([col("day").dt().month().alias("month")])
    .agg([col("sold").sum()])
    .sort(["month"], Default::default())
    .collect()?;""",
        'println!("{:?}", months.column("sold")?.i32()?.to_vec());',
    )
    assert printed[-1] == "[Some(1), Some(6)]"


def test_the_manual_s_lazy_example_runs():
    assert printed_by(ROOT / "notebooks", *manual_examples()) == ["", "", ""]
