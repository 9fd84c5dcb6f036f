//! Sheets that were made for people: titles, headers of several rows, sections, marks and further tables.

use super::*;

const PUPILS: &str = "\
Table 1: Pupils by district
(in the autumn)
,Boys,,Girls,
District,2020,2021,2020,2021
North,,,,
  Town,\"1,204\",\"1,310\",\"1,298\",\"1,305\"
  Farms,87,x,92*,95
South,,,,
  Port,412,420,..,433
Total,\"1,703\",\"1,818\",\"1,797\",\"1,833\"
* Provisional; x is withheld,,,,
Source: made up,,,,
";

const TEACHERS: &str = "\nTable 2: Teachers\nSubject,Full time,Part time\nMaths,12,3\nMusic,2,5\n";

fn all_with(reader: TableReader, bytes: impl AsRef<[u8]>) -> Vec<Reading> {
    reader.read_all(saved(bytes)).unwrap()
}

fn all(bytes: impl AsRef<[u8]>) -> Vec<Reading> {
    all_with(TableReader::new(), bytes)
}

fn without_thousands(sheet: &str) -> String {
    sheet.replace("\"1,", "1").replace('"', "")
}

fn pupils() -> DataFrame {
    let table = df!(
        "District" => ["Town", "Farms", "Port", "Total"],
        "Boys_2020" => [1204i64, 87, 412, 1703],
        "Boys_2021" => [Some(1310i64), None, Some(420), Some(1818)],
        "Girls_2020" => [Some(1298i64), Some(92), None, Some(1797)],
        "Girls_2021" => [1305i64, 95, 433, 1833],
        "section" => [Some("North"), Some("North"), Some("South"), None],
    );
    table.unwrap()
}

fn teachers() -> DataFrame {
    df!("Subject" => ["Maths", "Music"], "Full time" => [12i64, 2], "Part time" => [3i64, 5])
        .unwrap()
}

#[test]
fn each_table_comes_with_its_title_its_footnotes_and_its_totals() {
    let [first, second] = &all(format!("{PUPILS}{TEACHERS}"))[..] else { panic!("not two tables") };
    assert_same(first.table(), &pupils(), "the first table");
    assert_eq!(first.title(), Some("Table 1: Pupils by district\n(in the autumn)"));
    assert_eq!(first.footnotes(), ["* Provisional; x is withheld", "Source: made up"]);
    assert_notes(first, &["Joined lines 3–4", "\"x\" on line 7", "\"92*\" on line 7", "thousands"]);

    assert_same(second.table(), &teachers(), "the second table");
    assert_eq!((second.title(), second.footnotes()), (Some("Table 2: Teachers"), &[][..]));
}

#[test]
fn one_table_is_read_in_the_same_way_and_a_second_one_is_named() {
    let lines = without_thousands(PUPILS);
    let lines = lines.split_inclusive('\n').filter(|line| !line.starts_with("Total"));
    let without_total: String = lines.collect();
    assert_reads(&without_total, &pupils().head(Some(3)));
    assert_error(read(format!("{without_total}{TEACHERS}")), &["another table", "read_all"]);
}

#[test]
fn a_cell_is_traced_to_its_line_and_column() {
    let tables = all(format!("{PUPILS}{TEACHERS}"));
    assert_eq!(tables[0].origin(2, "Girls_2021"), Some((9, 5)));
    assert_eq!(tables[1].origin(1, "Subject"), Some((17, 1)));
    for (row, column) in [(4, "District"), (0, "section"), (0, "age")] {
        assert_eq!(tables[0].origin(row, column), None, "{column}");
    }

    // A long clean file takes another route, and pandas' index is left out.
    let rows = (0..500).map(|row| format!("{row},{}.5\n", row * row));
    let long = reading(format!(",area\n{}", rows.collect::<String>()));
    assert_eq!(long.origin(499, "area"), Some((501, 2)));
}

#[test]
fn a_word_among_numbers_is_null_with_a_note() {
    let tables = all("firm,staff,sales\nAcme,12,3.5\nBolt,unknown,4.5\nCork,9,5.5\n");
    assert_eq!(tables[0].table().column("staff").unwrap().null_count(), 1);
    assert_notes(&tables[0], &["\"unknown\" on line 3"]);
}

#[test]
fn a_comma_is_settled_by_the_other_tables_of_the_file() {
    let tables = all(
        "kind;rate\nlow;1,4\nhigh;2,75\n\nSecond table\ntown;mass;age\nAsh;1,234;3\nElm;2,500;4\n",
    );
    assert_eq!(values(tables[1].table(), "mass"), [1.234, 2.5]);
}

#[test]
fn a_plain_file_is_the_one_table_that_read_gives() {
    for name in ["attributes.arff", "logger.lvm", "money.csv", "packed.csv.gz", "units-row.csv"] {
        let file = path(&format!("files/{name}"));
        let tables = TableReader::new().read_all(&file).unwrap();
        assert_eq!(tables.len(), 1, "{name}");
        assert_same(tables[0].table(), &read_table(file).unwrap(), name);
    }
    assert_error(TableReader::new().read_all(saved("")), &["no rows"]);
}

#[test]
fn an_odd_row_of_a_plain_table_stays_a_row() {
    for text in [
        "day,a,b\nSat,4,1\nSun,,\nMon,1,2\nSat,4,1\nSun,,\nMon,5,6\n",
        "name,a,b\nAnn,1,2\nBob,,\n Cy,3,4\nDee,5,6\n",
        "month,income,spent\nJan,2000,1995\nFeb,2400,2210\nMar,2350,1800\n",
        "time,a,b\nQ1:,,\nQ2:,1,2\nQ3:,3,4\n",
        "name,a\n,2000\nBob,1\nCy,3\n",
        "name,city,job\nZed,12,13\nAnn,Rome,cook\nBob,Oslo,cook\nCy,Rome,vet\nDi,Oslo,vet\n",
        "task,a,b\n1 Buy the paint for walls,1,2\n2 Sand all of the doors,3,4\n3 Paint all of the doors,,\n",
        "t,a,b\n1,3,0.5\n2,4,1.5\n3,err,err\n",
    ] {
        let header: Vec<&str> = text.lines().next().unwrap().split(',').collect();
        for reading in all(text).into_iter().chain([reading(text)]) {
            assert_eq!(reading.table().get_column_names(), header, "{text}");
            assert_eq!(reading.table().height(), text.lines().count() - 1, "{text}");
        }
    }
}

#[test]
fn a_code_or_a_power_is_not_taken_for_a_marked_number() {
    let text = "Samples\nname,chromosome,seat,count\nA,1,3,100\nB,2,4,250\nC,X,12E,10³\n";
    assert_eq!(numeric_columns(reading(text).table()).width(), 0);
    assert_notes(&all(text)[0], &["as null: \"10³\""]);
}

#[test]
fn a_damaged_sheet_gives_tables_whose_numbers_are_where_they_are_traced_to_or_an_error() {
    let (sheet, mut random) = (without_thousands(PUPILS) + TEACHERS, seeded(0));
    let mut traced = 0;
    for _ in 0..500 {
        let mut lines: Vec<Vec<&str>> =
            sheet.lines().map(|line| line.split(',').collect()).collect();
        for _ in 0..random.random_range(1..6) {
            let (line, other) =
                (random.random_range(0..lines.len()), random.random_range(0..lines.len()));
            let cell = random.random_range(0..lines[line].len());
            match random.random_range(0..4) {
                0 => drop(lines.remove(line)),
                1 => lines.swap(line, other),
                2 => lines[line].truncate(cell + 1),
                _ => lines[line][cell] = ["", "x", "7", "1999", "a word", "#", "---"][other % 7],
            }
        }
        let text = lines.iter().map(|cells| cells.join(",") + "\n").collect::<String>();
        let reader = TableReader::new().separator(',');
        let one = reading_with(reader.clone(), &text).into_iter();
        for reading in reader.read_all(saved(&text)).into_iter().flatten().chain(one) {
            for column in reading.table().columns() {
                let numbers =
                    column.i64().into_iter().flat_map(|numbers| numbers.iter().enumerate());
                for (row, number) in numbers.filter_map(|(row, number)| Some((row, number?))) {
                    let (line, place) = reading.origin(row, column.name()).unwrap();
                    assert_eq!(
                        lines[line - 1][place - 1].trim_end_matches('*'),
                        number.to_string(),
                        "{text}"
                    );
                    traced += 1;
                }
            }
        }
    }
    assert!(traced > 5000, "only {traced} numbers were read");
}

#[cfg(feature = "sheets")]
#[test]
fn every_sheet_of_a_workbook_is_read() {
    let mut book = rust_xlsxwriter::Workbook::new();
    for (name, text) in [
        ("Pupils", without_thousands(PUPILS).replace("th,,", "th:,,")),
        ("Teachers", TEACHERS.into()),
    ] {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        for (line, row) in text.lines().zip(0..) {
            for (cell, column) in line.split(',').zip(1..).filter(|(cell, _)| !cell.is_empty()) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number).unwrap(),
                    Err(_) => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    let file = saved(book.save_to_buffer().unwrap());
    let [first, second] = &TableReader::new().read_all(&file).unwrap()[..] else {
        panic!("not two tables")
    };
    // A workbook's indents are not read, so nothing ends the last section.
    assert_same(&first.table().head(Some(3)), &pupils().head(Some(3)), "the first sheet");
    assert_eq!((first.table().height(), first.footnotes().len()), (4, 2));
    assert_same(second.table(), &teachers(), "the second sheet");
    assert_eq!((second.sheet(), second.origin(0, "Subject")), (Some("Teachers"), Some((4, 2))));
    assert_eq!(
        all_with(TableReader::new().sheet("Pupils"), std::fs::read(&file).unwrap()).len(),
        1
    );
    assert_error(read_table(file), &["TableReader::sheet", "read_all"]);
}
