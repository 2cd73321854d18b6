//! Serde's data model as bytes: what a saved run is written in. `docs/saving.md` specifies it.
//!
//! The encoding describes itself, as JSON does, and loses nothing: NaN, 128-bit integers, keys of
//! any type and `Some(None)` all come back. No length is trusted before its bytes are there.

mod read;
mod write;

use std::fmt;

use serde::de::{Expected, Unexpected};

pub use read::decode;
pub use write::encode;

/// How deeply values may be nested.
const MAX_DEPTH: usize = 256;
/// A longer name is written out each time, so that few bytes cannot stand for much text.
const LONGEST_NAME: usize = 64;

/// The byte that each value starts with.
mod tag {
    pub const END: u8 = 0;
    pub const UNIT: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const TRUE: u8 = 3;
    pub const NATURAL: u8 = 4;
    pub const NEGATIVE: u8 = 5;
    pub const F32: u8 = 6;
    pub const F64: u8 = 7;
    pub const TEXT: u8 = 8;
    pub const BYTES: u8 = 9;
    pub const NONE: u8 = 10;
    pub const SOME: u8 = 11;
    pub const LIST: u8 = 12;
    pub const MAP: u8 = 13;
    pub const NEW_NAME: u8 = 14;
    pub const NAME: u8 = 15;
}

/// Why a value could not be written or read.
#[derive(Debug)]
pub struct Failure {
    message: String,
    /// Whether the type refused a text or bytes, which it may take if they are `&'static`.
    may_need_borrow: bool,
}

impl Failure {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            may_need_borrow: false,
        }
    }

    fn too_deep() -> Self {
        Self::new(format!("a value is nested more than {MAX_DEPTH} deep"))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

impl serde::ser::Error for Failure {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(message.to_string())
    }
}

impl serde::de::Error for Failure {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Self::new(message.to_string())
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        use Unexpected::{Bytes, Seq, Str};
        Self {
            message: format!("invalid type: {found}, expected {expected}"),
            may_need_borrow: matches!(found, Str(_) | Bytes(_) | Seq),
        }
    }
}

/// Bytes that are written as one value, and not as a list of numbers.
pub(crate) struct Bytes(pub Vec<u8>);

impl serde::Serialize for Bytes {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> serde::Deserialize<'de> for Bytes {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl serde::de::Visitor<'_> for Visitor {
            type Value = Bytes;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("bytes")
            }

            fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Bytes, E> {
                Ok(Bytes(bytes.to_vec()))
            }
        }
        deserializer.deserialize_byte_buf(Visitor)
    }
}
