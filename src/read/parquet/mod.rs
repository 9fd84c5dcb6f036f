//! Reads a Parquet file into the column types that the text reader gives.

mod arrow;
mod builder;
mod file;
mod flatbuffer;
mod int96;
mod meaning;
mod pandas;
mod period;
mod schema;
mod shape;
mod time;

use parquet::basic::Type as Physical;
use parquet::errors::Result;
use parquet::file::reader::FileReader;

use super::columns::Typed;
use super::guard::guarded;
use super::notes::Notes;
use super::options::TableReader;
use super::problem::Parsed;
use super::reading::Reading;
use super::unpack;
use crate::text::quoted;
use arrow::Arrow;
use builder::Builder;
use file::{File, unreadable};
use pandas::Pandas;

pub(super) fn read(bytes: &[u8], options: &TableReader) -> Parsed<Reading> {
    let (file, limit) = (File::open(bytes)?, options.unpacked_limit());
    unpack::require_within(unpacked_size(&file.reader), limit)?;
    let pandas = Pandas::new(file.value_of("pandas"));
    let mut builders = builders(&file, &pandas);
    guarded(|| gather(&file, &mut builders, limit)).map_err(unreadable)?;
    unpack::require_within(text_size(&builders), limit)?;

    let (height, mut notes) = (builders.first().map_or(0, Builder::len), Notes::default());
    builders.extend(pandas.ranges(height, &mut notes).into_iter().map(Builder::of_index));
    Reading::new(readable_columns(builders, &mut notes)?, notes)
}

/// Arrow's schema is written with the values. pandas' note is handed on unchanged by programs that
/// cast a column, so it gives the types only in a file that has no such schema.
fn builders(file: &File, pandas: &Pandas) -> Vec<Builder> {
    let arrow = file.value_of("ARROW:schema").and_then(Arrow::new);
    let builders = file.fields.iter().enumerate().map(|(index, field)| {
        let hint = match &arrow {
            Some(arrow) => arrow.hint(index, field.name()),
            None => pandas.hint(field.name()),
        };
        Builder::new(field, &hint, file.has_infinite_dates())
    });
    builders.collect()
}

/// Leaves out, by name, each column that cannot be read. If that is all of them, it is an error.
fn readable_columns(builders: Vec<Builder>, notes: &mut Notes) -> Parsed<Vec<Typed>> {
    let (mut columns, mut first_problem) = (Vec::new(), None);
    for builder in builders {
        match builder.unreadable {
            Some(cause) => {
                let problem = format!("column {}, because {cause}", quoted(&builder.name));
                notes.add(format!("Left out {problem}."));
                first_problem.get_or_insert(problem);
            }
            None => columns.push(builder.finish(notes)?),
        }
    }
    match first_problem.filter(|_| columns.is_empty()) {
        Some(problem) => Err(format!("none of its columns can be read, such as {problem}")),
        None => Ok(columns),
    }
}

/// A run of equal values takes almost no bytes even when uncompressed, so values are counted too.
fn unpacked_size(file: &impl FileReader) -> u64 {
    let chunks = file.metadata().row_groups().iter().flat_map(|group| {
        group.columns().iter().map(|chunk| {
            let values = chunk.num_values().max(group.num_rows());
            chunk.uncompressed_size().max(values.saturating_mul(size_of::<f64>() as i64))
        })
    });
    chunks.fold(0, |total, size| total.saturating_add(size.unsigned_abs()))
}

/// A dictionary holds each text once, so only reading shows how much they come to.
fn text_size(builders: &[Builder]) -> u64 {
    builders.iter().map(|builder| builder.text_size).sum()
}

/// Stops early if the texts pass the limit.
fn gather(file: &File, builders: &mut [Builder], limit: u64) -> Result<()> {
    gather_int96(file, builders)?;
    for row in file.reader.get_row_iter(None)? {
        for (builder, (_, stored)) in builders.iter_mut().zip(row?.into_columns()) {
            builder.push(stored);
        }
        if text_size(builders) > limit {
            break;
        }
    }
    Ok(())
}

/// Gives each column of `INT96` that is not nested its exact values.
fn gather_int96(file: &File, builders: &mut [Builder]) -> Result<()> {
    let schema = file.reader.metadata().file_metadata().schema_descr();
    for (index, leaf) in schema.columns().iter().enumerate() {
        let is_flat = leaf.path().parts().len() == 1 && leaf.max_rep_level() == 0;
        if is_flat && leaf.physical_type() == Physical::INT96 {
            let builder = &mut builders[schema.get_column_root_idx(index)];
            builder.nanoseconds = int96::read(&file.reader, index)?.into_iter();
        }
    }
    Ok(())
}
