//! gzip, Parquet and spreadsheets. `tests/files/make.py` wrote the files.

use vanishing_ideal::prelude::*;

use super::*;

fn written(name: &str) -> Vec<u8> {
    std::fs::read(path(&format!("files/written/{name}"))).unwrap()
}

fn limited(bytes: u64) -> TableReader {
    TableReader::new().max_unpacked_bytes(bytes)
}

#[test]
fn gzip_is_unpacked_whole() {
    for (text, table) in short_and_long() {
        assert_reads(gzip(text.as_bytes()), &table);
    }
    let (first, second) = ROWS.split_at(12);
    assert_reads([b"t,v\n", first.as_bytes(), second.as_bytes()].map(gzip).concat(), &survey());
    let packed = gzip(ROWS.as_bytes());
    assert_error(read(&packed[..packed.len() - 10]), &["cut off"]);
}

#[test]
fn gzip_past_the_limit_is_refused() {
    let text = ROWS.repeat(100);
    let (packed, size) = (gzip(text.as_bytes()), text.len() as u64);
    assert_eq!(read_with(limited(size), &packed).unwrap().height(), 400);
    assert_error(read_with(limited(size - 1), &packed), &["limit", "max_unpacked_bytes"]);
    // Each member states only its own size.
    assert_error(read_with(limited(size), packed.repeat(2)), &["limit"]);
}

#[test]
fn gzip_may_be_padded_with_zeros_and_nothing_else() {
    let packed = gzip(format!("t,v\n{ROWS}").as_bytes());
    for zeros in [1, 3, 512] {
        assert_reads([packed.clone(), vec![0; zeros]].concat(), &survey());
    }
    let parts = [gzip(b"t,v\n"), vec![0; 9], gzip(ROWS.as_bytes())];
    assert_reads(parts.concat(), &survey());
    assert_error(read([&packed[..], b"4.5,1\n"].concat()), &["followed by 6 bytes"]);
}

#[test]
fn the_end_of_a_cut_off_gzip_file_is_not_taken_for_its_size() {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
    encoder.write_all(&[ROWS.as_bytes(), &5000u32.to_le_bytes()].concat()).unwrap();
    let packed = encoder.finish().unwrap();
    let end = packed.windows(4).position(|four| four == 5000u32.to_le_bytes()).unwrap() + 4;
    assert_error(read_with(limited(1000), &packed[..end]), &["cut off"]);
}

#[test]
fn only_a_workbook_has_sheets() {
    assert_error(read_with(TableReader::new().sheet("Survey"), ROWS), &["not a spreadsheet"]);
}

#[cfg(not(feature = "parquet"))]
#[test]
fn parquet_names_its_feature() {
    assert_error(read(written("none.parquet")), &["feature `parquet`"]);
}

#[cfg(not(feature = "sheets"))]
#[test]
fn sheets_name_their_feature() {
    for name in ["report.xlsx", "report.xls", "report.ods"] {
        assert_error(read(written(name)), &["feature `sheets`"]);
    }
}

#[cfg(feature = "parquet")]
mod parquet {
    use super::*;

    #[test]
    fn each_compression_is_read_or_named() {
        for codec in ["none", "gzip", "zstd", "lz4"] {
            assert_reads(written(&format!("{codec}.parquet")), &survey());
        }
        assert_error(read(written("brotli.parquet")), &["brotli", "Snappy"]);
    }

    #[test]
    fn each_type_keeps_its_values() {
        let reading = reading(written("types.parquet"));
        let expected = df!(
            "small" => [Some(-3i64), None],
            "large" => [u64::MAX, 0],
            "half" => [Some(0.5f32), None],
            "price" => [-0.05, 1250.75],
            "kind" => ["a", "b"],
            "flag" => [Some(true), None],
            "day" => [Some("2024-02-29"), None],
            "moment" => [Some("2024-02-29 12:30:00.000000000"), None],
            "list" => [Some("[1, 2]"), None],
            "nothing" => [None::<&str>, None],
        );
        let found = reading.table().drop("__index_level_0__").unwrap();
        assert_same(&found, &expected.unwrap(), "types");
        assert_eq!(numeric_columns(reading.table()).width(), 4);
        assert_notes(&reading, &["\"price\"", "\"moment\"", "pandas' index"]);
    }

    #[test]
    fn a_file_that_is_cut_off_or_too_large_is_refused() {
        let whole = written("none.parquet");
        assert_error(read(&whole[..whole.len() - 20]), &["Parquet", "cannot be read"]);
        assert_error(read_with(limited(50), whole), &["max_unpacked_bytes"]);
        // Its dictionary has one word of 1000 bytes, for 2000 rows.
        let repeats = written("repeats.parquet");
        assert_error(read_with(limited(1_000_000), &repeats), &["max_unpacked_bytes"]);
        assert_eq!(read_with(limited(3_000_000), repeats).unwrap().height(), 2000);
    }
}

#[cfg(feature = "sheets")]
mod sheets {
    use super::*;

    #[test]
    fn titles_units_and_footers_are_handled_as_in_text() {
        for name in ["report.xlsx", "report.xls", "report.ods"] {
            let notes = ["sheet \"Survey\"", "line 1 (above", "lines 9, 11 (under the table)"];
            assert_eq!(assert_survey(written(name), &notes).unit("v"), Some("m/s"));
            let part = read_with(TableReader::new().skip_lines(2).last_line(6), written(name));
            assert_eq!(part.unwrap(), survey().head(Some(2)));
        }
    }

    #[test]
    fn one_of_several_tables_is_chosen_by_name() {
        let book = written("two-tables.xlsx");
        let sheet = |name| reading_with(TableReader::new().sheet(name), &book);
        assert_error(read(&book), &["\"Survey\", \"Kinds\"", "TableReader::sheet"]);
        assert_error(sheet("Sums"), &["no sheet \"Sums\"", "\"Survey\", \"Kinds\""]);
        assert_eq!(sheet("Survey").unwrap().into_table(), survey());
        let kinds = sheet("Kinds").unwrap();
        let expected = df!(
            "day" => ["2024-02-29", "2024-02-29 12:30:00"],
            "clock" => ["12:30:00", "00:00:05"],
            "flag" => [true, false],
            "ratio" => [Some(1.234), None],
            "typed" => [1250.75, 3.0],
        );
        assert_same(kinds.table(), &expected.unwrap(), "Kinds");
        assert_notes(&kinds, &["1 error", "#DIV/0!"]);
    }

    #[test]
    fn a_workbook_that_is_cut_off_or_too_large_is_refused() {
        let book = written("report.xlsx");
        assert_error(read(&book[..book.len() / 2]), &["spreadsheet", "CSV"]);
        assert_error(read_with(limited(book.len() as u64), book), &["max_unpacked_bytes"]);
        assert_error(read(written("stray.xlsx")), &["512 MiB", "stray cell"]);
    }
}
