//! Reads a Parquet file into the column types that the text reader gives.

mod arrow;
mod builder;
mod file;
mod pandas;
mod time;

use parquet::errors::Result;
use parquet::file::reader::FileReader;
use parquet::record::Field;

use super::notes::Notes;
use super::options::TableReader;
use super::guard::guarded;
use super::problem::Parsed;
use super::reading::Reading;
use super::unpack;
use builder::Builder;
use file::{File, unreadable};
use pandas::Pandas;

pub(super) fn read(bytes: &[u8], options: &TableReader) -> Parsed<Reading> {
    let (file, limit) = (File::open(bytes)?, options.unpacked_limit());
    unpack::require_within(unpacked_size(&file.reader), limit)?;
    let pandas = Pandas::new(file.value_of("pandas"));
    let durations = file.value_of("ARROW:schema").and_then(arrow::durations).unwrap_or_default();
    let mut builders: Vec<Builder> = (file.fields.iter().enumerate())
        .map(|(index, field)| {
            let duration = durations.get(index).cloned().flatten();
            Builder::new(field, duration.or_else(|| pandas.count(field.name())))
        })
        .collect();
    guarded(|| gather(&file, &mut builders, limit)).map_err(unreadable)?;
    unpack::require_within(text_size(&builders), limit)?;
    let (height, mut notes) = (builders.first().map_or(0, Builder::len), Notes::default());
    builders.extend(pandas.ranges(height, &mut notes).into_iter().map(Builder::of_index));
    let columns = builders.into_iter().map(|builder| builder.finish(&mut notes));
    Reading::new(columns.collect::<Parsed<_>>()?, notes)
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
    for row in file.reader.get_row_iter(None)? {
        for (builder, (_, field)) in builders.iter_mut().zip(row?.get_column_iter()) {
            match field {
                Field::Group(wrapper) if file.is_wrapped => {
                    wrapper.get_column_iter().for_each(|(_, field)| builder.push(field));
                }
                _ => builder.push(field),
            }
        }
        if text_size(builders) > limit {
            break;
        }
    }
    Ok(())
}
