//! What a Parquet file says besides its values. `tests/files/make_parquet.py` wrote the files.

use super::*;

fn file(name: &str) -> Vec<u8> {
    std::fs::read(path(&format!("files/parquet/{name}.parquet"))).unwrap()
}

#[test]
fn columns_of_one_name_keep_their_own_values() {
    let expected = df!(
        "t" => T,
        "t_" => V,
        "t__" => [Some("a"), None, Some("c"), Some("d")],
        "list" => [Some("[1]"), Some("[]"), None, Some("[2, 3]")],
    );
    assert_reads(file("repeated-names"), &expected.unwrap());
    assert_error(read(file("repeated-fields")), &["two fields called \"x\"", "Rename"]);
}

#[test]
fn a_range_as_index_becomes_a_column() {
    let reading = reading(file("years"));
    let expected = df!("t" => T, "v" => V, "year" => [1990i64, 1995, 2000, 2005]).unwrap();
    assert_same(reading.table(), &expected, "years");
    assert_notes(&reading, &["\"year\"", "pandas' index"]);
}

#[test]
fn durations_are_in_seconds() {
    let reading = reading(file("durations"));
    let expected = df!(
        "count" => [90i64, 7],
        "s" => [Some(90.0), None],
        "ms" => [Some(1.5), None],
        "us" => [Some(-0.25), None],
        "ns" => [Some(0.125), None],
    );
    assert_same(reading.table(), &expected.unwrap(), "durations");
    assert_eq!([reading.unit("count"), reading.unit("ns")], [None, Some("s")]);
    assert_notes(&reading, &["\"ms\": read its durations as seconds"]);
}

#[test]
fn periods_have_their_names() {
    let expected = df!(
        "Y" => [Some(2024i64), None],
        "Q" => [Some("2024Q1"), None],
        "M" => [Some("2024-02"), None],
        "W-WED" => [Some("2024-03-06"), None],
        "D" => [Some("2024-02-29"), None],
        "h" => [Some("2024-02-29 12:00:00.000000"), None],
    );
    assert_reads(file("periods"), &expected.unwrap());
}

#[test]
fn the_arrow_schema_wins_over_an_outdated_note() {
    let moment = "1970-01-02 00:00:00.000000 +00:00";
    let expected = df!("duration" => [3i64], "period" => [3i64], "moment" => [moment]);
    assert_reads(file("stale-note"), &expected.unwrap());
}

#[test]
fn dates_of_any_year_are_read_at_any_depth() {
    let expected = df!(
        "day" => ["+5881580-07-11", "-5877641-06-23"],
        "ms" => [Some("+292278994-08-17 07:12:55.807"), None],
        "us" => [Some("-290308-12-21 19:59:05.224193 +00:00"), None],
        "list" => ["[1970-01-01, +5881580-07-11]", "[]"],
        "map" => [Some("{\"end\" -> +294247-01-10 04:00:54.775807}"), None],
        "struct" => [Some("{n: 1, at: 1970-01-01 00:00:00.000000001}"), None],
    );
    assert_reads(file("far"), &expected.unwrap());
}

#[test]
fn times_keep_their_nanoseconds() {
    let expected = df!(
        "naive" => ["2024-02-29 15:00:00.000000001", "2024-02-29 15:00:00.000000999"],
        "tokyo" => ["2024-03-01 00:00:00.000000001 +09:00", "2024-03-01 00:00:00.000000999 +09:00"],
        "clock" => ["00:00:00.000000001", "00:00:00.000000999"],
    );
    for name in ["nanoseconds", "int96"] {
        assert_reads(file(name), expected.as_ref().unwrap());
    }
}

#[test]
fn times_are_those_of_their_zone() {
    let reading = reading(file("zones"));
    let expected = df!(
        "America/New_York" => ["2024-02-29 10:00:00.000 -05:00"],
        "+05:45" => ["2024-02-29 20:45:00.000 +05:45"],
        "Moon/Tycho" => ["2024-02-29 15:00:00.000 +00:00"],
    );
    assert_same(reading.table(), &expected.unwrap(), "zones");
    assert_notes(&reading, &["in UTC", "\"Moon/Tycho\" is unknown"]);
}

#[test]
fn not_a_time_is_null() {
    let day = "2024-03-01 00:00:00.000000000 +09:00";
    let expected = df!("took" => [Some(1.5), None], "day" => [Some(day), None]);
    for name in ["fastparquet-int64", "fastparquet-int96"] {
        assert_reads(file(name), expected.as_ref().unwrap());
    }
}

#[test]
fn duckdbs_types_are_read_or_left_out_by_name() {
    let reading = reading(file("duckdb"));
    let expected = df!(
        "until" => ["infinite future"],
        "since" => ["infinite past"],
        "took" => [86_401.5],
        "id" => ["00112233-4455-6677-8899-aabbccddeeff"],
    );
    assert_same(reading.table(), &expected.unwrap(), "duckdb");
    assert_eq!(reading.unit("took"), Some("s"));
    assert_notes(&reading, &["Left out column \"term\"", "months"]);
    assert_error(read(file("months")), &["none of its columns", "\"terms\"", "in days"]);
}

#[test]
fn integers_of_128_bits_keep_every_digit() {
    let reading = reading(file("int128"));
    let expected = df!(
        "small" => [Some(-300i64), None],
        "unsigned" => [u64::MAX, 1],
        "wide" => ["-1267650600228229401496703205376", "1"],
    );
    assert_same(reading.table(), &expected.unwrap(), "int128");
    assert_notes(&reading, &["\"wide\"", "over 64 bits"]);
}

#[test]
fn each_refusal_has_its_own_cause() {
    let whole = file("years");
    let mut damaged = whole.clone();
    damaged[5..40].fill(0xff);
    let refusals = [
        (file("encrypted"), "encrypted Parquet"),
        (file("encrypted-column"), "encrypted Parquet"),
        (whole[..whole.len() / 2].to_vec(), "cut off"),
        (damaged, "another program"),
    ];
    for (bytes, cause) in refusals {
        let message = read(bytes).unwrap_err().to_string();
        assert!(message.contains(cause) && !message.contains("Snappy"), "{message}");
    }
}
