//! Writes random tables in each layout, and reads them back.

use polars::prelude::Column;
use rand::RngExt;
use vanishing_ideal::prelude::*;

use super::*;

const NAMES: [&str; 5] = ["time", "x", "speed", "T2", "load"];
const UNITS: [&str; 5] = ["s", "mm", "m/s", "°C", "kN"];

/// Each writes a number with two decimals, and no space or comma.
const SPELLINGS: [fn(f64) -> String; 7] = [
    |value| format!("{value:.2}"),
    |value| format!("{value:.8E}").replace('E', "D"),
    |value| format!("${value:.2}"),
    |value| format!("{value:.2}%"),
    |value| if value < 0.0 { format!("({:.2})", -value) } else { format!("{value:.2}") },
    |value| format!("{:.2}{}", value.abs(), if value < 0.0 { "-" } else { "" }),
    |value| {
        let wide = |narrow| char::from_u32(u32::from(narrow) - 0x21 + 0xff01).unwrap();
        format!("{value:.2}").chars().map(wide).collect()
    },
];

/// A table's lines, to be put together in some layout.
struct Parts {
    names: &'static [&'static str],
    separator: &'static str,
    header: String,
    rows: Vec<String>,
}

impl Parts {
    fn body(&self) -> String {
        self.rows.concat()
    }

    fn whole(&self) -> String {
        format!("{}{}", self.header, self.body())
    }

    fn line(&self, cells: &[&str]) -> String {
        format!("{}\n", cells[..self.names.len()].join(self.separator))
    }

    fn declared(&self, before: &str, after: &str) -> String {
        self.names.iter().map(|name| format!("{before} {name}{after}\n")).collect()
    }
}

const LAYOUTS: [fn(&Parts) -> String; 14] = [
    Parts::whole,
    |parts| format!("{}{}{}", parts.header, parts.line(&UNITS), parts.body()),
    |parts| format!("Results of the second run\n\n{}\nSource: our own work\n", parts.whole()),
    |parts| format!("{}{}", parts.whole(), parts.line(&["Total", "1", "2", "3", "4"])),
    |parts| format!("The table:\n\n```\n{}```\n\nAsk for more.\n", parts.whole()),
    |parts| {
        let (first, second) = parts.rows.split_at(parts.rows.len() / 2);
        [&*parts.header, &first.concat(), &parts.header, &second.concat()].concat()
    },
    |parts| {
        let named = |(index, row)| format!("\"{index}\"{}{row}", parts.separator);
        let names = parts.names.iter().map(|name| format!("\"{name}\""));
        let rows: String = (1..).zip(&parts.rows).map(named).collect();
        format!("{}\n{rows}", names.collect::<Vec<_>>().join(parts.separator))
    },
    |parts| format!("//{}", parts.whole()),
    |parts| format!("# {}", parts.whole()),
    |parts| {
        let (names, body) = (parts.declared("@attribute", " real"), parts.body());
        format!("@relation r\n{names}@data\n{}", body.replace(parts.separator, ","))
    },
    |parts| {
        let (names, count) = (parts.declared("property float", ""), parts.rows.len());
        let body = parts.body().replace(parts.separator, " ");
        format!("ply\nformat ascii 1.0\nelement vertex {count}\n{names}end_header\n{body}")
    },
    |parts| {
        let end = "***End_of_Header***";
        let table = parts.whole().replacen('\n', "\tComment\n", 1).replace(parts.separator, "\t");
        format!("LabVIEW Measurement\nSeparator\tTab\n{end}\n\nChannels\t2\n{end}\n{table}")
    },
    |parts| {
        let settings = "Logger,DL-4\nSerial,20417\n\nRate,10\nGain,2.5\n\n";
        format!("{}{}", settings.replace(',', parts.separator), parts.whole())
    },
    |parts| {
        let bars = |line: &String| format!("| {} |\n", line.trim().replace(parts.separator, " | "));
        let rows: String = parts.rows.iter().map(bars).collect();
        format!("{}{}|\n{rows}", bars(&parts.header), "|---".repeat(parts.names.len()))
    },
];

fn random_table(random: &mut Random, height: usize) -> (DataFrame, Parts) {
    let names = &NAMES[..random.random_range(2..=NAMES.len())];
    let separator = [",", ";", "\t", " "][random.random_range(0..4)];
    let is_plain = random.random_bool(0.5);
    let (mut columns, mut cells) = (Vec::new(), vec![Vec::new(); height]);
    for &name in names {
        let spell = SPELLINGS[if is_plain { 0 } else { random.random_range(0..SPELLINGS.len()) }];
        let value = |_| f64::from(random.random_range(-500_000..500_000)) / 100.0;
        let values: Vec<f64> = (0..height).map(value).collect();
        cells.iter_mut().zip(&values).for_each(|(row, &value)| row.push(spell(value)));
        columns.push(Column::new(name.into(), values));
    }
    let rows = cells.iter().map(|row| row.join(separator) + "\n").collect();
    let parts = Parts { names, separator, header: names.join(separator) + "\n", rows };
    (DataFrame::new(height, columns).unwrap(), parts)
}

#[test]
fn a_table_comes_back_from_each_layout() {
    let random = &mut seeded(0);
    for round in 0..18 {
        for layout in LAYOUTS {
            // The last is longer than the head by which a file is judged.
            let height = [2, 3, 5, 10, 40, 1400][round % 6];
            let (table, parts) = random_table(random, height);
            let text = layout(&parts).replace('\n', ["\n", "\r\n"][random.random_range(0..2)]);
            let bytes =
                if random.random_bool(0.25) { gzip(text.as_bytes()) } else { text.clone().into() };
            let start = start_of(text.as_bytes());
            let found = read(bytes).unwrap_or_else(|error| panic!("{start}\n{error}"));
            assert_same(&numeric_columns(&found), &table, &start);
        }
    }
}
