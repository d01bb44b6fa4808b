//! Comparing two values of any serde type within a tolerance.

use std::fmt::{Debug, Error, Write};

use serde::{Serialize, Serializer, ser};

/// Gives each type approx's `AbsDiffEq` and `RelativeEq`. It must be `Serialize` and `PartialEq`.
///
/// Two values are close if their serde forms differ only in floats, each within the tolerance.
/// Labels, lengths and whole numbers must be the same, and NaN is close to nothing.
#[doc(hidden)]
#[macro_export]
macro_rules! approx_by_serde {
    ($($name:ty),+ $(,)?) => {$(
        impl $crate::approx::AbsDiffEq for $name {
            type Epsilon = f64;

            fn default_epsilon() -> f64 {
                f64::EPSILON
            }

            fn abs_diff_eq(&self, other: &Self, epsilon: f64) -> bool {
                $crate::agree(self, other, &|a, b| a == b || (a - b).abs() <= epsilon)
            }
        }

        impl $crate::approx::RelativeEq for $name {
            fn default_max_relative() -> f64 {
                f64::EPSILON
            }

            fn relative_eq(&self, other: &Self, epsilon: f64, max_relative: f64) -> bool {
                $crate::agree(self, other, &|a, b| {
                    $crate::approx::RelativeEq::relative_eq(&a, &b, epsilon, max_relative)
                })
            }
        }
    )+};
}

/// Whether the serde forms are the same, but for floats that are `close`.
#[doc(hidden)]
pub fn agree<T: Serialize>(a: &T, b: &T, close: &dyn Fn(f64, f64) -> bool) -> bool {
    let (mut left, mut right) = (Flat::default(), Flat::default());
    a.serialize(&mut left).is_ok()
        && b.serialize(&mut right).is_ok()
        && left.outline == right.outline
        && left.floats.iter().zip(&right.floats).all(|(&a, &b)| close(a, b))
}

/// A value's floats, and all the rest of it as text. JSON would write NaN and none alike.
#[derive(Default)]
struct Flat {
    outline: String,
    floats: Vec<f64>,
}

impl Flat {
    fn note(&mut self, label: impl Debug) -> Result<&mut Self, Error> {
        write!(self.outline, "{label:?},")?;
        Ok(self)
    }
}

macro_rules! exact {
    ($($method:ident($value:ty))*) => {$(
        fn $method(self, value: $value) -> Result<(), Error> {
            self.note(value).map(drop)
        }
    )*};
}

macro_rules! opening {
    ($($method:ident($($argument:ident: $kind:ty),*))*) => {$(
        fn $method(self, $($argument: $kind),*) -> Result<Self, Error> {
            self.outline.push('[');
            self.note(($($argument,)*))
        }
    )*};
}

type Name = &'static str;

impl Serializer for &mut Flat {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    exact! {
        serialize_bool(bool) serialize_char(char) serialize_str(&str) serialize_bytes(&[u8])
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
        serialize_i128(i128) serialize_u128(u128) serialize_unit_struct(Name)
    }

    opening! {
        serialize_seq(length: Option<usize>)
        serialize_map(length: Option<usize>)
        serialize_tuple(length: usize)
        serialize_struct(name: Name, length: usize)
        serialize_tuple_struct(name: Name, length: usize)
        serialize_tuple_variant(name: Name, index: u32, variant: Name, length: usize)
        serialize_struct_variant(name: Name, index: u32, variant: Name, length: usize)
    }

    fn serialize_f64(self, value: f64) -> Result<(), Error> {
        self.floats.push(value);
        self.outline.write_char('#')
    }

    fn serialize_f32(self, value: f32) -> Result<(), Error> {
        self.serialize_f64(value.into())
    }

    fn serialize_unit(self) -> Result<(), Error> {
        self.outline.write_char('.')
    }

    fn serialize_none(self) -> Result<(), Error> {
        self.outline.write_char('_')
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Error> {
        self.outline.push('?');
        value.serialize(self)
    }

    fn serialize_unit_variant(self, _: Name, _: u32, variant: Name) -> Result<(), Error> {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: Name,
        value: &T,
    ) -> Result<(), Error> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        _: u32,
        variant: Name,
        value: &T,
    ) -> Result<(), Error> {
        value.serialize(self.note(variant)?)
    }
}

macro_rules! compound {
    ($($kind:ident { $($method:ident($($key:ident)?))* })*) => {$(
        impl ser::$kind for &mut Flat {
            type Ok = ();
            type Error = Error;

            $(fn $method<T: Serialize + ?Sized>(&mut self, $($key: Name,)? value: &T) -> Result<(), Error> {
                $(self.note($key)?;)?
                value.serialize(&mut **self)
            })*

            fn end(self) -> Result<(), Error> {
                self.outline.write_char(']')
            }
        }
    )*};
}

compound! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key() serialize_value() }
    SerializeStruct { serialize_field(key) }
    SerializeStructVariant { serialize_field(key) }
}
