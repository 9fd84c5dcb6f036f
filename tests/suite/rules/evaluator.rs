//! Seeded rules and tables, counted against an evaluator that shares no code with the crate. It works
//! in fractions of integers, on a tree that it prints as the rule.

use num_rational::Ratio;
use num_traits::{Signed, Zero};
use rand::RngExt;

use super::*;

type Number = Ratio<i128>;

const ROWS: usize = 60;
const NAMES: [&str; 3] = ["a", "b", "c"];

struct Rows {
    /// In tenths, from so few values that many rules are obeyed exactly.
    cells: [Vec<Option<i128>>; 3],
    kinds: Vec<Option<&'static str>>,
}

enum Term {
    Tenths(i128),
    Cell(usize),
    Above(usize),
    Sum(usize),
    Operation(&'static str, Box<[Term; 2]>),
}

impl Term {
    fn drawn(random: &mut Random, depth: usize, is_grouped: bool) -> Self {
        let column = random.random_range(0..3);
        match random.random_range(0..if depth == 0 { 5 } else { 12 }) {
            0 => Self::Tenths(random.random_range(0..9)),
            1 if is_grouped => {
                if random.random() {
                    Self::Above(column)
                } else {
                    Self::Sum(column)
                }
            }
            1..5 => Self::Cell(column),
            _ => {
                let sign = *["+", "+", "-", "*", "/", "min", "max"].choose(random).unwrap();
                let first = Self::drawn(random, depth - 1, is_grouped);
                // A divisor of zero has tests of its own.
                let second = if sign == "/" {
                    Self::Tenths(random.random_range(1..9))
                } else {
                    Self::drawn(random, depth - 1, is_grouped)
                };
                Self::Operation(sign, [first, second].into())
            }
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Tenths(tenths) => format!("0.{tenths}"),
            Self::Cell(column) => NAMES[*column].into(),
            Self::Above(column) => format!("prev({})", NAMES[*column]),
            Self::Sum(column) => format!("sum({})", NAMES[*column]),
            Self::Operation(name @ ("min" | "max"), terms) => {
                format!("{name}({}, {})", terms[0].text(), terms[1].text())
            }
            Self::Operation(sign, terms) => {
                format!("({} {sign} {})", terms[0].text(), terms[1].text())
            }
        }
    }

    fn value(&self, rows: &Rows, row: usize) -> Option<Number> {
        let cell = |column: usize, row: usize| Some(Number::new(rows.cells[column][row]?, 10));
        let group = || {
            rows.kinds[row].map(|_| (0..ROWS).filter(|&other| rows.kinds[other] == rows.kinds[row]))
        };
        match self {
            Self::Tenths(tenths) => Some(Number::new(*tenths, 10)),
            Self::Cell(column) => cell(*column, row),
            Self::Above(column) => cell(*column, group()?.rfind(|&other| other < row)?),
            Self::Sum(column) => group()?.map(|other| cell(*column, other)).sum(),
            Self::Operation(sign, terms) => {
                let (first, second) = (terms[0].value(rows, row)?, terms[1].value(rows, row)?);
                Some(match *sign {
                    "+" => first + second,
                    "-" => first - second,
                    "*" => first * second,
                    "/" => first / second,
                    "min" => first.min(second),
                    _ => first.max(second),
                })
            }
        }
    }
}

fn holds(left: Number, sign: &str, right: Number, margin: Number) -> bool {
    if !margin.is_zero() && (left - right).abs() <= margin {
        return sign != "!=";
    }
    match sign {
        "=" => left == right,
        "!=" => left != right,
        "<" => left < right,
        "<=" => left <= right,
        ">" => left > right,
        _ => left >= right,
    }
}

/// A rule, and whether each row passes it.
fn drawn_rule(random: &mut Random, rows: &Rows) -> (String, Vec<Option<bool>>) {
    let is_grouped = random.random_range(0..3) == 0;
    let [left, right] = [1, 2].map(|depth| Term::drawn(random, depth, is_grouped));
    let sign = *["=", "=", "=", "!=", "<", "<=", ">", ">="].choose(random).unwrap();
    let (tenths, is_relative) = (random.random_range(-2..3_i128).max(0), random.random::<bool>());
    let (condition, least) =
        (if is_grouped { 0 } else { random.random_range(0..3) }, random.random_range(0..4));

    let equation = format!("{} {sign} {}", left.text(), right.text());
    let within = match tenths {
        0 => String::new(),
        _ if is_relative => format!(" within {}%", 25 * tenths),
        _ => format!(" within 0.{tenths}"),
    };
    let clause = [String::new(), " if kind is \"x\"".into(), format!(" if a + b >= 0.{least}")];
    let by = if equation.contains("prev") || equation.contains("sum") { " by kind" } else { "" };

    let passes = |row: usize| {
        let (left, right) = (left.value(rows, row)?, right.value(rows, row)?);
        let applies = match condition {
            0 => true,
            1 => rows.kinds[row]? == "x",
            _ => rows.cells[0][row]? + rows.cells[1][row]? >= least,
        };
        let margin = if is_relative { right.abs() * tenths / 4 } else { Number::new(tenths, 10) };
        // A share of zero is a margin that only equal sides are within.
        let is_tie = tenths > 0 && left == right;
        Some(!applies || if is_tie { sign != "!=" } else { holds(left, sign, right, margin) })
    };
    (format!("{equation}{within}{}{by}", clause[condition]), (0..ROWS).map(passes).collect())
}

#[test]
fn seeded_rules_pass_and_fail_the_rows_that_fractions_say() {
    let (random, mut totals) = (&mut seeded(0), [0; 3]);
    for _ in 0..100 {
        let mut cell = |_| (random.random_range(0..30) > 0).then(|| random.random_range(-3..7));
        let cells = [0; 3].map(|_| (0..ROWS).map(&mut cell).collect());
        let kinds = (0..ROWS).map(|_| {
            *[Some("x"), Some("x"), Some("y"), Some("z"), Some("w"), None].choose(random).unwrap()
        });
        let rows = Rows { cells, kinds: kinds.collect() };
        let floats = |column: usize| {
            Vec::from_iter(
                rows.cells[column].iter().map(|cell| cell.map(|tenths| tenths as f64 / 10.0)),
            )
        };
        let table =
            df!("a" => floats(0), "b" => floats(1), "c" => floats(2), "kind" => &rows.kinds)
                .unwrap();

        for _ in 0..30 {
            let (text, passes) = drawn_rule(random, &rows);
            if Rules::parse(&text).is_err_and(|error| error.to_string().contains("names no column"))
            {
                continue;
            }
            let wanted = [Some(true), Some(false), None]
                .map(|outcome| passes.iter().filter(|&&other| other == outcome).count());
            assert_eq!(counts(&text, &table), [wanted], "{text}");
            let listed = rules(&text).check(&table).unwrap();
            let listed: Vec<usize> = listed
                .column("row")
                .unwrap()
                .i64()
                .unwrap()
                .iter()
                .flatten()
                .map(|row| row as usize)
                .collect();
            assert_eq!(
                listed,
                Vec::from_iter((0..ROWS).filter(|&row| passes[row] == Some(false))),
                "{text}"
            );
            totals.iter_mut().zip(wanted).for_each(|(total, count)| *total += count);
        }
    }
    assert!(totals.iter().all(|&total| total > 20_000), "{totals:?}");
}
