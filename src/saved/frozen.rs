//! Declares a frozen type together with its conversions to and from the live one.

use std::sync::Arc;

use glam::DVec3;
use ndarray::{Array1, Array2};

use crate::basis::{BorderMethod, Normalization, Stop};
use crate::expr::Function;
use crate::form::Number;
use crate::geometry::ShapeKind;
use crate::law::Verdict;

/// What a value of the type `Live` is saved as.
pub(super) trait Frozen<Live> {
    fn freeze(live: &Live) -> Self;

    fn thaw(self) -> Live;
}

/// Declares frozen structs, or enums whose variants have no fields, each `for` its live type.
///
/// A field or variant that the live type names otherwise is written `saved_name as live_name`.
/// Live fields that are not saved follow the braces, as `without(cache)`, and load as their
/// defaults. Any other difference between the two types fails to compile.
macro_rules! frozen {
    ($(
        $(#[$attribute:meta])*
        struct $name:ident for $live:path {
            $($(#[$option:meta])* $key:ident $(as $field:ident)?: $type:ty,)*
        } $(without($($unsaved:ident),*))?
    )*) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        $(#[$attribute])*
        pub(super) struct $name {
            $($(#[$option])* $key: $type,)*
        }

        impl Frozen<$live> for $name {
            fn freeze(live: &$live) -> Self {
                type Live = $live;
                let Live { $($($field:)? $key,)* $($($unsaved: _,)*)? } = live;
                Self { $($key: Frozen::freeze($key),)* }
            }

            fn thaw(self) -> $live {
                type Live = $live;
                $(let $key = self.$key.thaw();)*
                Live { $($($field:)? $key,)* $($($unsaved: Default::default(),)*)? }
            }
        }
    )*};
    ($(
        $(#[$attribute:meta])*
        enum $name:ident for $module:ident::$live:ident {
            $($(#[$option:meta])* $key:ident $(as $variant:ident)? $(| $newer:ident)*,)*
        }
    )*) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        $(#[$attribute])*
        enum $name {
            $($(#[$option])* $key,)*
        }

        impl Frozen<$module::$live> for $name {
            fn freeze(live: &$module::$live) -> Self {
                use $module::$live::{$($($variant as)? $key),*};
                match live {
                    // A variant that no release has is saved as the nearest one that all have.
                    $($key $(| $module::$live::$newer)* => Self::$key,)*
                }
            }

            fn thaw(self) -> $module::$live {
                use $module::$live::{$($($variant as)? $key),*};
                match self {
                    $(Self::$key => $key,)*
                }
            }
        }
    )*};
}

/// Implements serde's traits for public types, through the frozen structs of the same names.
macro_rules! serde_as_frozen {
    ($($name:ident),*) => {$(
        impl serde::Serialize for crate::$name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                $name::freeze(self).serialize(serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for crate::$name {
            fn deserialize<D: serde::Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
                $name::deserialize(source).map(Frozen::thaw)
            }
        }
    )*};
}

pub(super) use {frozen, serde_as_frozen};

macro_rules! saved_unchanged {
    ($($type:ty),*) => {$(
        impl Frozen<Self> for $type {
            fn freeze(live: &Self) -> Self {
                live.clone()
            }

            fn thaw(self) -> Self {
                self
            }
        }
    )*};
}

saved_unchanged!(bool, i8, u8, u16, u64, usize, f64, String, Arc<[String]>, Arc<[f64]>);
saved_unchanged!(DVec3, Array1<f64>, Array2<f64>);
// The variants of a public enum cannot be renamed, and a test holds each to its saved name.
saved_unchanged!(BorderMethod, Function, Normalization, ShapeKind, Stop, Verdict);

impl Frozen<Number> for f64 {
    fn freeze(live: &Number) -> Self {
        live.0
    }

    fn thaw(self) -> Number {
        Number(self)
    }
}

impl<Live, T: Frozen<Live>> Frozen<Option<Live>> for Option<T> {
    fn freeze(live: &Option<Live>) -> Self {
        live.as_ref().map(T::freeze)
    }

    fn thaw(self) -> Option<Live> {
        self.map(T::thaw)
    }
}

impl<Live, T: Frozen<Live>> Frozen<Vec<Live>> for Vec<T> {
    fn freeze(live: &Vec<Live>) -> Self {
        live.iter().map(T::freeze).collect()
    }

    fn thaw(self) -> Vec<Live> {
        self.into_iter().map(T::thaw).collect()
    }
}

impl<Live, T: Frozen<Live>, const N: usize> Frozen<[Live; N]> for [T; N] {
    fn freeze(live: &[Live; N]) -> Self {
        live.each_ref().map(T::freeze)
    }

    fn thaw(self) -> [Live; N] {
        self.map(T::thaw)
    }
}

impl<LiveA, LiveB, A: Frozen<LiveA>, B: Frozen<LiveB>> Frozen<(LiveA, LiveB)> for (A, B) {
    fn freeze((first, second): &(LiveA, LiveB)) -> Self {
        (A::freeze(first), B::freeze(second))
    }

    fn thaw(self) -> (LiveA, LiveB) {
        (self.0.thaw(), self.1.thaw())
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    mod live {
        #[derive(Debug, PartialEq)]
        pub struct Fit {
            pub residual: f64,
            pub grade: Option<Grade>,
            pub cache: Vec<f64>,
        }

        #[derive(Debug, PartialEq)]
        pub enum Grade {
            Good,
            Poor,
        }
    }

    frozen! {
        struct Fit for live::Fit {
            miss as residual: f64,
            grade: Option<Grade>,
        } without(cache)
    }

    frozen! {
        enum Grade for live::Grade {
            Good,
            Loose as Poor,
        }
    }

    #[test]
    fn a_renamed_field_or_variant_keeps_its_saved_name() {
        let fit = live::Fit { residual: 0.5, grade: Some(live::Grade::Poor), cache: vec![1.0] };
        let saved = serde_json::to_value(Fit::freeze(&fit)).unwrap();
        assert_eq!(saved, json!({"miss": 0.5, "grade": "Loose"}));

        let loaded = serde_json::from_value::<Fit>(saved).unwrap().thaw();
        assert_eq!(loaded, live::Fit { cache: Vec::new(), ..fit });
    }
}
