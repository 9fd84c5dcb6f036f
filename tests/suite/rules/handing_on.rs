//! The marked table, as a page and a workbook, and the mended file.

use super::*;

const HOSTILE: &str = "=1+1<script>\"x\"</script>";

fn audit() -> vanishing_ideal::Audit {
    let mut table = with_cells(&bills(40), &[("total", 2, Some(185.8))]);
    let invoices = (0..40).map(|row| if row == 2 { HOSTILE.into() } else { format!("N-{row}") });
    table.with_column(Column::new("invoice".into(), Vec::from_iter(invoices))).unwrap();
    table.with_column(Column::new("account".into(), vec![i64::MAX; 40])).unwrap();
    rules(BILLS).audit(&table).unwrap().key("invoice").unwrap()
}

#[test]
fn a_finding_carries_its_key_and_its_cell_is_marked() {
    assert_eq!(
        [audit().suspects(), audit().check()].map(|lines| words(&lines.unwrap(), "invoice")),
        [[HOSTILE]; 2]
    );
    let report = audit().to_string();
    assert!(
        report.contains("1 suspect cell in 1 of 40 rows") && report.contains("»185.8«"),
        "{report}"
    );
    assert_error(audit().key("number"), &["\"number\" is missing"]);
}

#[test]
fn a_page_has_every_row_and_a_note_on_the_mark_and_no_tag_from_the_table() {
    let file = tempfile::NamedTempFile::new().unwrap();
    audit().save_html(&file).unwrap();
    let page = std::fs::read_to_string(file).unwrap();
    assert_eq!((page.matches("<tr>").count(), page.contains("<script")), (41, false));
    assert!(
        page.contains("<mark title=\"expected 18.58: a decimal point slipped\"><b>185.8"),
        "{page}"
    );
}

#[cfg(feature = "sheets")]
#[test]
fn a_workbook_has_no_formula_and_loses_no_digit() {
    use std::io::Read;

    let file = tempfile::NamedTempFile::new().unwrap();
    audit().save_workbook(&file).unwrap();
    let mut archive = zip::ZipArchive::new(std::fs::File::open(&file).unwrap()).unwrap();
    let mut part = |name: &str| {
        let mut text = String::new();
        archive.by_name(name).unwrap().read_to_string(&mut text).unwrap();
        text
    };
    assert!(!part("xl/worksheets/sheet1.xml").contains("<f>"));
    assert!(part("xl/sharedStrings.xml").contains(&i64::MAX.to_string()));
    let notes = part("xl/comments1.xml");
    assert!(notes.contains("ref=\"C4\"") && notes.contains("expected 18.58"), "{notes}");

    let table = read_table(&file).unwrap();
    assert_eq!(
        (words(&table, "invoice")[2].as_str(), values(&table, "total")[2]),
        (HOSTILE, 185.8)
    );
}

/// A file's text once these cells of its table are changed.
fn mended(text: &str, edits: &[(&str, usize, Option<f64>)]) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    write_mended(&file, &with_cells(&read_table(&file).unwrap(), edits), &file).unwrap();
    std::fs::read_to_string(file).unwrap()
}

#[test]
fn a_mended_file_differs_only_in_its_new_cells() {
    let text = "\u{feff}# March\r\nid,name,net,tax\r\n007,\"Li, \"\"Jo\"\"\nWu\", 10.50 ,1e0\r\n\r\n008,Al,2083.00,NA\r\n009,Bo,\"3.10\",0.5";
    let wanted = text
        .replace("2083.00,NA", "208.30,2")
        .replace("\"3.10\"", "\"0.125\"")
        .replace("10.50", "");
    let edits =
        [("net", 1, Some(208.3)), ("tax", 1, Some(2.0)), ("net", 2, Some(0.125)), ("net", 0, None)];
    assert_eq!([mended(text, &edits), mended(text, &[])], [wanted, text.into()]);
}

#[test]
fn a_new_number_has_the_mark_and_the_currency_of_its_column() {
    let text = "item;price\na;1.250,50 €\nb;3,00 €\nc;7,25 €\n";
    assert_eq!(mended(text, &[("price", 1, Some(-0.3))]), text.replace("3,00", "-0,30"));
}

#[test]
fn a_table_of_another_shape_is_not_written_into_a_file() {
    let copy = tempfile::NamedTempFile::new().unwrap();
    assert_error(
        write_mended(path("audits/zero-if.csv"), &bills(3), &copy),
        &["`mended` is 3 rows", "200 rows"],
    );
}
