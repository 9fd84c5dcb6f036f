//! Opens a Parquet file, or names the reason why it cannot be read.

use std::collections::HashSet;
use std::sync::Arc;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::errors::Result;
use parquet::file::metadata::ParquetMetaDataReader;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::serialized_reader::ReadOptionsBuilder;
use parquet::schema::types::TypePtr;

use super::schema;
use crate::read::guard::guarded;
use crate::read::problem::Parsed;
use crate::text::quoted;

/// The nonce and the tag that sign a readable footer, in a file whose columns are encrypted.
const SIGNATURE_BYTES: usize = 12 + 16;

type Reader = SerializedFileReader<Bytes>;

pub(super) struct File {
    /// Gives each value as it is stored.
    pub reader: Reader,
    /// The table's columns, under the names that the file gives them.
    pub fields: Vec<TypePtr>,
}

impl File {
    pub fn open(bytes: &[u8]) -> Parsed<Self> {
        if is_encrypted(bytes) {
            return Err("it is an encrypted Parquet file. Read it with its keys in the program that wrote it, and write a copy without encryption".into());
        }
        if !bytes.ends_with(b"PAR1") {
            return Err("it is a Parquet file that cannot be read, because it is cut off. Get the file again".into());
        }
        let bytes = Bytes::copy_from_slice(bytes);
        let reader = guarded(|| Reader::new(bytes.clone())).map_err(unreadable)?;
        require_known_compression(&reader)?;
        let fields = reader.metadata().file_metadata().schema().get_fields().to_vec();
        if fields.is_empty() {
            return Err("it is a Parquet file with no columns. Write the table again".into());
        }
        let reader = guarded(|| reader_as_stored(bytes, &fields)).map_err(unreadable)?;
        match repeated_path(&reader) {
            Some(name) => Err(format!(
                "one of its nested columns has two fields called {}. Rename one, and write the file again",
                quoted(&name)
            )),
            None => Ok(Self { reader, fields }),
        }
    }

    /// Whether its writer takes the largest count of days or ticks for infinity, as DuckDB does.
    pub fn has_infinite_dates(&self) -> bool {
        let writer = self.reader.metadata().file_metadata().created_by();
        writer.is_some_and(|writer| writer.starts_with("DuckDB"))
    }

    /// What the writing program noted in the footer, under this key.
    pub fn value_of(&self, key: &str) -> Option<&str> {
        let pairs = self.reader.metadata().file_metadata().key_value_metadata()?;
        pairs.iter().find(|pair| pair.key == key)?.value.as_deref()
    }
}

pub(super) fn unreadable(reason: String) -> String {
    format!(
        "it is a Parquet file that cannot be read ({reason}). If another program reads it, export the table from there as CSV. If not, get the file again"
    )
}

fn reader_as_stored(bytes: Bytes, fields: &[TypePtr]) -> Result<Reader> {
    let schema = Arc::new(schema::as_stored(fields)?);
    Reader::new_with_options(bytes, ReadOptionsBuilder::new().with_parquet_schema(schema).build())
}

fn is_encrypted(bytes: &[u8]) -> bool {
    let unsigned_footer = || {
        let (rest, length) = bytes.strip_suffix(b"PAR1")?.split_last_chunk()?;
        let start = rest.len().checked_sub(u32::from_le_bytes(*length) as usize)?;
        rest.get(start..rest.len().checked_sub(SIGNATURE_BYTES)?)
    };
    // Any other footer needs its last bytes.
    let is_whole = |footer| guarded(|| ParquetMetaDataReader::decode_metadata(footer)).is_ok();
    bytes.ends_with(b"PARE") || unsigned_footer().is_some_and(is_whole)
}

fn require_known_compression(reader: &Reader) -> Parsed<()> {
    let mut chunks = reader.metadata().row_groups().iter().flat_map(|group| group.columns());
    let unknown = chunks.find_map(|chunk| match chunk.compression() {
        Compression::BROTLI(_) => Some("brotli"),
        Compression::LZO => Some("LZO"),
        _ => None,
    });
    unknown.map_or(Ok(()), |name| {
        Err(format!(
            "it is a Parquet file compressed with {name}, which cannot be read here. Write it again, with Snappy or Zstandard"
        ))
    })
}

/// The library finds a column by its path, so it would read the last of two such columns twice.
fn repeated_path(reader: &Reader) -> Option<String> {
    let mut seen = HashSet::new();
    let mut columns = reader.metadata().file_metadata().schema_descr().columns().iter();
    columns.find(|column| !seen.insert(column.path())).map(|column| column.name().into())
}
