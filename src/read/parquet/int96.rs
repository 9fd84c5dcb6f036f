//! The timestamps of Spark and Impala, which the library's rows round to milliseconds.

use parquet::column::reader::ColumnReader;
use parquet::data_type::Int96;
use parquet::errors::Result;
use parquet::file::reader::FileReader;

use super::time::{SECONDS_PER_DAY, Unit};

/// The Julian day of 1 January 1970.
const JULIAN_EPOCH: i128 = 2_440_588;

/// The values that are not null in the file's leaf of this index, as nanoseconds since 1970.
pub(super) fn read(file: &impl FileReader, leaf: usize) -> Result<Vec<i128>> {
    let (mut values, mut levels) = (Vec::new(), Vec::new());
    for index in 0..file.num_row_groups() {
        let group = file.get_row_group(index)?;
        if let ColumnReader::Int96ColumnReader(mut column) = group.get_column_reader(leaf)? {
            let rows = group.metadata().num_rows().try_into()?;
            column.read_records(rows, Some(&mut levels), None, &mut values)?;
        }
    }
    Ok(values.iter().map(nanoseconds).collect())
}

/// Two words count the nanoseconds of a day, and the third is that Julian day.
fn nanoseconds(value: &Int96) -> i128 {
    let words = value.data();
    let in_day = i64::from(words[1]) << u32::BITS | i64::from(words[0]);
    let days = i128::from(words[2].cast_signed()) - JULIAN_EPOCH;
    days * SECONDS_PER_DAY * Unit::Nanos.per_second() + i128::from(in_day)
}
