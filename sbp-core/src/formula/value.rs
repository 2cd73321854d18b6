//! The value of a variable of any sort, and how it prints.

use std::fmt::{self, Write};

use super::shape::{OPTION, is_position};
use super::{Field, Kind, Leaves, Number, Shape, Variable, text};

/// The value of a variable of any sort. It prints as Rust's `Debug` would, with exact numbers.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Value {
    /// Of a `Bool`.
    Bool(bool),
    /// Of an `Int`, a `Real` or a Rust number.
    Number(Number),
    /// Of an enum: the name of a variant that has no fields.
    Variant(&'static str),
    /// Of an enum: the name of a variant, and its fields. Those of a tuple are named `0`, `1`, ….
    VariantWith(&'static str, Vec<(&'static str, Value)>),
    /// Of a struct: its name and its fields.
    Struct(&'static str, Vec<(&'static str, Value)>),
    /// Of a `String`.
    Text(String),
    /// Of an `Option`.
    Optional(Option<Box<Value>>),
    /// Of an array.
    Array(Vec<Value>),
}

impl Value {
    /// The value of a leaf.
    pub(crate) fn of(leaf: Variable, value: &Number) -> Self {
        Self::decode(leaf.shape(), &mut std::slice::from_ref(value).iter())
    }

    /// The value of a variable, given those of its leaves. A leaf with no value takes its default,
    /// and the result is `None` if no leaf has one.
    pub(crate) fn of_whole(
        variable: Variable,
        mut value: impl FnMut(Variable) -> Option<Number>,
    ) -> Option<Self> {
        let (mut leaves, mut is_set) = (smallvec::SmallVec::new(), false);
        variable.read_into(&mut leaves, |leaf| {
            let value = value(leaf).inspect(|_| is_set = true);
            Some(value.unwrap_or_else(|| leaf.domain().default.clone()))
        });
        (is_set || leaves.is_empty()).then(|| Self::decode(variable.shape(), &mut leaves.iter()))
    }

    pub(super) fn decode(shape: &Shape, leaves: &mut Leaves<'_>) -> Self {
        let mut next = || leaves.next().expect("an encoding has every active leaf");
        let fields = |fields: &[Field], leaves: &mut Leaves<'_>| {
            let field = |field: &Field| (field.name, Self::decode(field.shape, leaves));
            fields.iter().map(field).collect::<Vec<_>>()
        };
        match *shape {
            Shape::Scalar(Kind::Bool, _) => Self::Bool(!next().is_zero()),
            Shape::Scalar(Kind::Int | Kind::Real, _) => Self::Number(next().clone()),
            Shape::Scalar(Kind::Enum(of), _) => Self::Variant(of.names[next().index()]),
            Shape::Text => Self::Text(text::decode(next())),
            Shape::Array(element, length) => {
                Self::Array((0..length).map(|_| Self::decode(element, leaves)).collect())
            }
            Shape::Struct(name, own) => Self::Struct(name, fields(own, leaves)),
            Shape::Enum(of, variants) => {
                let variant = next().index();
                let mut fields = fields(variants[variant], leaves);
                match of.names[variant] {
                    _ if std::ptr::eq(of, &OPTION) => {
                        Self::Optional(fields.pop().map(|(_, value)| Box::new(value)))
                    }
                    name if fields.is_empty() => Self::Variant(name),
                    name => Self::VariantWith(name, fields),
                }
            }
        }
    }

    /// Prints the value. If its `shape` is given, each variant has its enum's name before it, as in
    /// a formula.
    pub(super) fn write(&self, out: &mut dyn Write, shape: Option<&Shape>) -> fmt::Result {
        self.write_with(out, shape, false)
    }

    /// With `exact`, an irrational number prints as a root, as it does under `{:#}`.
    fn write_with(&self, out: &mut dyn Write, shape: Option<&Shape>, exact: bool) -> fmt::Result {
        let mut declared: &[Field] = &[];
        match (self, shape) {
            (Self::Variant(_), Some(Shape::Scalar(Kind::Enum(of), _) | Shape::Enum(of, _))) => {
                write!(out, "{}::", of.name)?;
            }
            (Self::VariantWith(name, _), Some(Shape::Enum(of, variants))) => {
                write!(out, "{}::", of.name)?;
                declared = variants[of.names.iter().position(|it| it == name).unwrap_or(0)];
            }
            (Self::Optional(_), Some(Shape::Enum(_, variants))) => declared = variants[1],
            (_, Some(Shape::Struct(_, fields))) => declared = fields,
            _ => {}
        }
        let inner = |at: usize| match shape {
            Some(Shape::Array(element, _)) => Some(*element),
            _ => declared.get(at).map(|field| field.shape),
        };
        let (name, [open, close], parts): (_, _, Vec<(&str, &Self)>) = match self {
            Self::Bool(value) => return write!(out, "{value}"),
            Self::Number(value) if exact => return write!(out, "{value:#}"),
            Self::Number(value) => return write!(out, "{value}"),
            Self::Text(text) => return write!(out, "{text:?}"),
            Self::Variant(name) => return out.write_str(name),
            Self::Optional(None) => return out.write_str("None"),
            Self::Optional(Some(value)) => ("Some", ["(", ")"], vec![("0", value)]),
            Self::Array(values) => ("", ["[", "]"], values.iter().map(|it| ("0", it)).collect()),
            Self::VariantWith(name, fields) | Self::Struct(name, fields) => {
                let brackets = match fields.first() {
                    None => ["", ""],
                    Some((first, _)) if is_position(first) => ["(", ")"],
                    Some(_) => [" { ", " }"],
                };
                let fields = fields.iter().map(|(name, value)| (*name, value));
                (*name, brackets, fields.collect())
            }
        };
        write!(out, "{name}{open}")?;
        for (at, (name, value)) in parts.into_iter().enumerate() {
            out.write_str(if at == 0 { "" } else { ", " })?;
            if !is_position(name) {
                write!(out, "{name}: ")?;
            }
            value.write_with(out, inner(at), exact)?;
        }
        out.write_str(close)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Self::Number(value) = self {
            return fmt::Display::fmt(value, f);
        }
        let mut text = String::new();
        self.write_with(&mut text, None, f.alternate())?;
        f.pad(&text)
    }
}
