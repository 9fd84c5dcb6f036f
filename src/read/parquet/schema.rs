//! The schema under which the library gives every value as it is stored.
//!
//! Under the file's schema it would panic at an interval, or at a date in a far year.

use std::sync::Arc;

use parquet::errors::Result;
use parquet::schema::types::{SchemaDescriptor, Type, TypePtr};

use super::meaning::{Hint, Meaning};

/// Each column is named by its index, since the library finds a column by its name.
pub(super) fn as_stored(fields: &[TypePtr]) -> Result<SchemaDescriptor> {
    let columns = fields.iter().enumerate().map(|(index, field)| bare(field, &index.to_string()));
    let root = Type::group_type_builder("table").with_fields(columns.collect::<Result<_>>()?);
    Ok(SchemaDescriptor::new(Arc::new(root.build()?)))
}

/// The field under this name, without the annotations that [`Meaning`] takes care of.
fn bare(field: &Type, name: &str) -> Result<TypePtr> {
    let info = field.get_basic_info();
    let bare = match *field {
        Type::GroupType { ref fields, .. } => Type::group_type_builder(name)
            .with_repetition(info.repetition())
            .with_logical_type(info.logical_type_ref().cloned())
            .with_converted_type(info.converted_type())
            .with_fields(fields.iter().map(|part| bare(part, part.name())).collect::<Result<_>>()?)
            .build(),
        Type::PrimitiveType { physical_type, type_length, scale, precision, .. } => {
            let mut leaf = Type::primitive_type_builder(name, physical_type)
                .with_repetition(info.repetition())
                .with_length(type_length);
            if Meaning::of(field, &Hint::Nothing) == Meaning::Plain {
                leaf = leaf
                    .with_logical_type(info.logical_type_ref().cloned())
                    .with_converted_type(info.converted_type())
                    .with_precision(precision)
                    .with_scale(scale);
            }
            leaf.build()
        }
    };
    bare.map(Arc::new)
}
