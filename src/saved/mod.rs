//! Saves models as versioned JSON, and loads them. `docs/saved-format.md` describes the format.
//!
//! The structs of this module are the format, so their names and fields never change. Each is
//! converted to and from a live type, which is then free to. A conversion only moves values.
//! What it gives is checked before any other code sees it.

mod basis;
mod classifier;
mod expr;
mod fit;
mod frozen;
mod ideal;
mod laws;
mod valid_laws;

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::error::{Error, Result};
use crate::storage::{read_bytes, write_atomically};
use crate::text::{clipped, plain, quoted};

const FORMAT: &str = "vanishing-ideal";

/// What a check of a loaded model finds wrong with it.
type Check = std::result::Result<(), &'static str>;

fn check(holds: bool, part: &'static str) -> Check {
    if holds { Ok(()) } else { Err(part) }
}

fn none_negative<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> bool {
    numbers.into_iter().all(|&number| number >= 0.0)
}

trait Saved: Serialize + DeserializeOwned {
    const KIND: &'static str;

    /// Each kind has its own, so that a file stays open to older releases for as long as it can.
    const VERSION: u64 = 1;

    /// The oldest version that can hold this value.
    fn version(&self) -> u64 {
        Self::VERSION
    }

    /// Fills in what a file of this version lacks.
    fn upgrade(&mut self, _version: u64) -> Check {
        Ok(())
    }

    /// Passes only values on which no method can panic.
    fn check(&self) -> Check;
}

#[derive(Serialize)]
struct Envelope {
    format: &'static str,
    version: u64,
    kind: &'static str,
    checksum: String,
    model: Value,
}

/// Gives a type its public `save` and `load`. Each only calls a function that is not generic, or every
/// cell of a notebook would compile serde's code again.
macro_rules! save_and_load {
    (impl $type:ty { $(#[$saves:meta])* fn save; $(#[$loads:meta])* fn load; }) => {
        impl $type {
            $(#[$saves])*
            pub fn save(&self, path: impl AsRef<std::path::Path>) -> crate::error::Result<()> {
                self.write(path.as_ref())
            }

            $(#[$loads])*
            pub fn load(path: impl AsRef<std::path::Path>) -> crate::error::Result<Self> {
                Self::read(path.as_ref())
            }

            fn write(&self, path: &std::path::Path) -> crate::error::Result<()> {
                super::save(self, path)
            }

            fn read(path: &std::path::Path) -> crate::error::Result<Self> {
                super::load(path)
            }
        }
    };
}
use save_and_load;

fn save<T: Saved>(model: &T, path: &Path) -> Result<()> {
    let version = model.version();
    let model = serde_json::to_value(model)
        .map_err(|error| error.to_string())
        .and_then(|saved| restore::<T>(&saved, version).map(|_| saved))
        .map_err(|problem| {
            Error::out_of_range(format!(
                "nothing was saved, since it could not be loaded again: {problem}. Some number"
            ))
        })?;
    let envelope =
        Envelope { format: FORMAT, version, kind: T::KIND, checksum: checksum(&model), model };
    write_atomically(path, &|file| {
        serde_json::to_writer(&mut *file, &envelope)?;
        file.write_all(b"\n")
    })
}

fn load<T: Saved>(path: &Path) -> Result<T> {
    parse(&read_bytes(path)?).map_err(|problem| Error::Load { path: path.into(), problem })
}

fn parse<T: Saved>(bytes: &[u8]) -> std::result::Result<T, String> {
    const CURE: &str = "Restore it from a copy, or fit and save again";
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let file: Value = serde_json::from_slice(bytes).map_err(|error| match error.is_eof() {
        true => format!("the file is cut off. {CURE}"),
        false => format!("it is not JSON in UTF-8 ({error}). Give a file that `save` wrote"),
    })?;
    if file["format"] != FORMAT {
        return Err("it is not a model of this crate. Give a file that `save` wrote".into());
    }
    if file["kind"] != T::KIND {
        let found = quoted(file["kind"].as_str().unwrap_or_default());
        return Err(format!(
            "its kind is {found}, not \"{}\". Use the `load` of the type that saved it: Basis, FormulaFit, Ideal, Laws or Model",
            T::KIND
        ));
    }
    let version = match file["version"].as_u64() {
        Some(known) if (1..=T::VERSION).contains(&known) => known,
        Some(newer) if newer > T::VERSION => {
            return Err(format!(
                "it has format version {newer}, and this release reads up to {}. Upgrade the crate",
                T::VERSION
            ));
        }
        _ => return Err(format!("its format version is damaged. {CURE}")),
    };
    if file["checksum"] != checksum(&file["model"]) {
        return Err(format!("it was edited or damaged, since its checksum is wrong. {CURE}"));
    }
    restore(&file["model"], version).map_err(|problem| format!("{problem}. {CURE}"))
}

/// The model that was saved as this value, or what is wrong with it.
fn restore<T: Saved>(saved: &Value, version: u64) -> std::result::Result<T, String> {
    let mut model = T::deserialize(saved).map_err(|error| {
        format!("a field is wrong ({})", plain(&clipped(&error.to_string(), 200)))
    })?;
    model
        .upgrade(version)
        .and_then(|()| model.check())
        .map_err(|part| format!("its {part} cannot be right"))?;
    Ok(model)
}

/// FNV-1a over the values, so that spacing and the order of keys do not count.
fn checksum(model: &Value) -> String {
    fn feed(hash: &mut u64, bytes: &[u8]) {
        for &byte in bytes {
            *hash = (*hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
    }
    fn walk(hash: &mut u64, value: &Value) {
        match value {
            Value::Null => feed(hash, b"n"),
            Value::Bool(value) => feed(hash, if *value { b"t" } else { b"f" }),
            Value::Number(number) => feed(hash, &number.as_f64().unwrap_or(f64::NAN).to_le_bytes()),
            Value::String(text) => {
                [b"\"", text.as_bytes(), b"\""].iter().for_each(|part| feed(hash, part))
            }
            Value::Array(items) => {
                feed(hash, b"[");
                items.iter().for_each(|item| walk(hash, item));
                feed(hash, b"]");
            }
            Value::Object(fields) => {
                let mut fields: Vec<_> = fields.iter().collect();
                fields.sort_by_key(|&(key, _)| key);
                feed(hash, b"{");
                for (key, value) in fields {
                    feed(hash, key.as_bytes());
                    walk(hash, value);
                }
                feed(hash, b"}");
            }
        }
    }
    let mut hash = 0xcbf2_9ce4_8422_2325;
    walk(&mut hash, model);
    format!("{hash:016x}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Serialize, serde::Deserialize)]
    struct Positive(f64);

    impl Saved for Positive {
        const KIND: &'static str = "positive";

        fn check(&self) -> Check {
            check(self.0 > 0.0, "sign")
        }
    }

    #[test]
    fn what_could_not_be_loaded_is_not_saved() {
        let file = tempfile::NamedTempFile::new().unwrap();
        save(&Positive(2.0), file.path()).unwrap();
        for refused in [-1.0, f64::INFINITY] {
            let error = save(&Positive(refused), file.path()).unwrap_err();
            assert!(error.to_string().contains("could not be loaded again"), "{error}");
        }
        assert_eq!(load::<Positive>(file.path()).unwrap().0, 2.0);
    }
}
