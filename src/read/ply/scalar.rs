//! The types of number in a binary PLY file.

use polars::prelude::Column;

#[derive(Clone, Copy)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
pub(super) struct Scalar {
    kind: Kind,
    /// In bytes.
    pub size: usize,
    order: ByteOrder,
}

impl Scalar {
    /// The format has no 64-bit integers, but some programs write them.
    pub fn named(name: &str, order: ByteOrder) -> Option<Self> {
        let (kind, size) = match name {
            "char" | "int8" => (Kind::Signed, 1),
            "uchar" | "uint8" => (Kind::Unsigned, 1),
            "short" | "int16" => (Kind::Signed, 2),
            "ushort" | "uint16" => (Kind::Unsigned, 2),
            "int" | "int32" => (Kind::Signed, 4),
            "uint" | "uint32" => (Kind::Unsigned, 4),
            "int64" => (Kind::Signed, 8),
            "uint64" => (Kind::Unsigned, 8),
            "float" | "float32" => (Kind::Float, 4),
            "double" | "float64" => (Kind::Float, 8),
            _ => return None,
        };
        Some(Self { kind, size, order })
    }

    /// Takes one value's bits from the front of the data, unless they end first.
    pub fn take(self, data: &mut &[u8]) -> Option<u64> {
        let bytes = data.split_off(..self.size)?.iter();
        let append = |bits: u64, &byte: &u8| bits << u8::BITS | u64::from(byte);
        Some(match self.order {
            ByteOrder::Little => bytes.rfold(0, append),
            ByteOrder::Big => bytes.fold(0, append),
        })
    }

    /// The length of a list, if the bits are a whole number that is not negative.
    pub fn length(self, bits: u64) -> Option<usize> {
        match self.kind {
            Kind::Signed => self.sign_extended(bits).try_into().ok(),
            Kind::Unsigned => bits.try_into().ok(),
            Kind::Float => None,
        }
    }

    /// Floats keep their precision. Integers become `Int64`, as they do in text.
    pub fn column(self, name: &str, values: Vec<u64>) -> Column {
        let (name, values) = (name.into(), values.into_iter());
        match (self.kind, self.size) {
            (Kind::Float, 4) => {
                Column::new(name, Vec::from_iter(values.map(|bits| f32::from_bits(bits as u32))))
            }
            (Kind::Float, _) => Column::new(name, Vec::from_iter(values.map(f64::from_bits))),
            (Kind::Unsigned, 8) => Column::new(name, Vec::from_iter(values)),
            (Kind::Unsigned, _) => Column::new(name, Vec::from_iter(values.map(u64::cast_signed))),
            (Kind::Signed, _) => {
                Column::new(name, Vec::from_iter(values.map(|bits| self.sign_extended(bits))))
            }
        }
    }

    fn sign_extended(self, bits: u64) -> i64 {
        let unused = u64::BITS - u8::BITS * self.size as u32;
        (bits << unused).cast_signed() >> unused
    }
}
