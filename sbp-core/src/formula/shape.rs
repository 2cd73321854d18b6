//! The structure of a sort, as data.
//!
//! A value is flattened into *leaves*, each a `Bool`, a number or a variant, and the layers above
//! see only those. An enum with fields has a leaf for its variant, the *tag*, and then the leaves
//! of every variant. Those of the variant that the tag names are *active*, and the rest mean
//! nothing. A value is encoded as its active leaves, in order.

use super::{Kind, Number, Range, Variants};

/// No sort has more leaves than this. The messages that refuse one state the number.
const MAX_LEAVES: usize = 4096;

#[derive(Debug)]
#[doc(hidden)]
pub enum Shape {
    /// A single leaf, with the range of its Rust type.
    Scalar(Kind, fn() -> Range),
    /// One integer leaf, which [encodes](super::text) the text.
    Text,
    Array(&'static Shape, usize),
    Struct(&'static str, &'static [Field]),
    /// An enum that has fields, with those of each variant.
    Enum(&'static Variants, &'static [&'static [Field]]),
}

#[derive(Debug)]
#[doc(hidden)]
pub struct Field {
    /// The field's name, which in a tuple is its position.
    pub name: &'static str,
    pub shape: &'static Shape,
    pub range: fn() -> Range,
}

pub(crate) static OPTION: Variants = Variants {
    name: "Option",
    names: &["None", "Some"],
};

impl Shape {
    pub const fn is_too_large(&self) -> bool {
        self.leaf_count() > MAX_LEAVES
    }

    const fn leaf_count(&self) -> usize {
        match *self {
            Self::Scalar(..) | Self::Text => 1,
            // An element with no leaf still takes room.
            Self::Array(element, length) => match element.leaf_count() {
                0 => length,
                each => each.saturating_mul(length),
            },
            Self::Struct(_, fields) => leaves_in(fields),
            Self::Enum(_, mut variants) => {
                let mut count = 1usize;
                while let [fields, rest @ ..] = variants {
                    (count, variants) = (count.saturating_add(leaves_in(fields)), rest);
                }
                count
            }
        }
    }

    /// The kind of solver variable that a leaf of this shape is. A string is an integer.
    pub(crate) const fn kind(&self) -> Kind {
        match *self {
            Self::Scalar(kind, _) => kind,
            _ => Kind::Int,
        }
    }

    pub(crate) fn is_scalar(&self) -> bool {
        matches!(self, Self::Scalar(..))
    }

    pub(crate) fn is_leaf(&self) -> bool {
        matches!(self, Self::Scalar(..) | Self::Text)
    }

    /// Where a variant's first field is among the parts of an enum, which start with its tag.
    pub(super) fn first_part(variants: &[&[Field]], variant: usize) -> usize {
        1 + variants[..variant].iter().map(|it| it.len()).sum::<usize>()
    }

    /// Takes one value off the front of an encoding.
    pub(super) fn skip(&self, leaves: &mut impl Iterator<Item = Option<Number>>) {
        let fields = match *self {
            Self::Scalar(..) | Self::Text => return drop(leaves.next()),
            Self::Array(element, length) => return (0..length).for_each(|_| element.skip(leaves)),
            Self::Struct(_, fields) => fields,
            Self::Enum(_, variants) => variants[leaves.next().flatten().map_or(0, |it| it.index())],
        };
        fields.iter().for_each(|field| field.shape.skip(leaves));
    }
}

const fn leaves_in(mut fields: &[Field]) -> usize {
    let mut count = 0usize;
    while let [field, rest @ ..] = fields {
        (count, fields) = (count.saturating_add(field.shape.leaf_count()), rest);
    }
    count
}

/// Whether `name` is that of a tuple's field, such as `0`.
pub(crate) fn is_position(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_digit())
}

impl Number {
    /// The value of a tag, as the index of its variant.
    pub(super) fn index(&self) -> usize {
        self.to_i64().unwrap_or(0) as usize
    }
}
