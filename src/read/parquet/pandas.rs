//! What pandas notes in a file's footer: a range as index, and each column's type in pandas.

use std::collections::HashMap;

use serde_json::Value;

use super::meaning::Hint;
use super::time::Unit;
use crate::read::notes::Notes;
use crate::text::{counted, quoted};

/// How the name starts that pandas gives a level of its index that has none.
pub(super) const UNNAMED_INDEX: &str = "__index_level_";

pub(super) struct Pandas {
    index: Vec<Value>,
    /// By the column's name.
    hints: HashMap<String, Hint>,
}

impl Pandas {
    /// A file from another program has no such note, and then nothing is known.
    pub fn new(json: Option<&str>) -> Self {
        let note: Value = json.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default();
        let list = |key: &str| note[key].as_array().into_iter().flatten();
        let named = |column: &Value| Some((column["field_name"].as_str()?.into(), hint(column)?));
        Self {
            index: list("index_columns").cloned().collect(),
            hints: list("columns").filter_map(named).collect(),
        }
    }

    pub fn hint(&self, column: &str) -> Hint {
        self.hints.get(column).cloned().unwrap_or_default()
    }

    /// The name and values of each index that is a range, but for the usual nameless 0, 1, 2, …
    pub fn ranges(&self, height: usize, notes: &mut Notes) -> Vec<(String, Vec<i64>)> {
        let mut ranges = Vec::new();
        for (level, index) in self.index.iter().enumerate() {
            let bounds = ["start", "stop", "step"].map(|key| index[key].as_i64());
            let [Some(start), Some(stop), Some(step)] = bounds else { continue };
            let name = match &index["name"] {
                Value::Null if (start, step) == (0, 1) => continue,
                Value::Null => format!("{UNNAMED_INDEX}{level}__"),
                Value::String(name) => name.clone(),
                other => other.to_string(),
            };
            let values = std::iter::successors(Some(start), |value| value.checked_add(step))
                .take_while(|&value| if step > 0 { value < stop } else { value > stop });
            let values: Vec<i64> = values.take(height + 1).collect();
            if values.len() == height {
                ranges.push((name, values));
            } else {
                // Another program has changed the rows, and kept the note.
                let (name, rows) = (quoted(&name), counted(height, "row"));
                notes.add(format!("Left out pandas' index {name}, which does not fit the {rows}."));
            }
        }
        ranges
    }
}

fn hint(column: &Value) -> Option<Hint> {
    if let Some(zone) = column["metadata"]["timezone"].as_str() {
        return Some(Hint::Zone(zone.into()));
    }
    match column["numpy_type"].as_str()?.strip_suffix(']')?.split_once('[')? {
        ("period", frequency) => Some(Hint::Period(frequency.into())),
        ("timedelta64", unit) => Unit::named(unit).map(Hint::Duration),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranges(name: &str, [start, stop, step]: [i64; 3]) -> (Vec<(String, Vec<i64>)>, bool) {
        let index = format!(r#"{{"name":{name},"start":{start},"stop":{stop},"step":{step}}}"#);
        let pandas = Pandas::new(Some(&format!(r#"{{"index_columns":[{index}]}}"#)));
        let mut notes = Notes::default();
        (pandas.ranges(3, &mut notes), !notes.is_empty())
    }

    #[test]
    fn a_range_is_kept_unless_it_only_counts_the_rows() {
        assert_eq!(ranges("null", [0, 3, 1]), (vec![], false));
        assert_eq!(ranges("\"t\"", [0, 3, 1]).0, [("t".into(), vec![0, 1, 2])]);
        assert_eq!(ranges("7", [9, 0, -4]).0, [("7".into(), vec![9, 5, 1])]);
        assert_eq!(ranges("null", [5, 8, 1]).0, [("__index_level_0__".into(), vec![5, 6, 7])]);
    }

    #[test]
    fn a_range_of_another_length_is_left_out_with_a_note() {
        for bounds in [[0, 2, 1], [0, i64::MAX, 1], [9, 0, 0]] {
            assert_eq!(ranges("\"t\"", bounds), (vec![], true));
        }
    }
}
