//! What the macro can tell of a type: whether it is a solver variable, or holds some.

use std::collections::HashMap;

use quote::ToTokens;
use syn::{GenericArgument, Ident, PathArguments, Type};

use crate::syntax::mentions;

/// A type, with references left out.
#[derive(Clone, PartialEq)]
pub(super) enum Shape {
    Unknown,
    /// A `Var` or a `Formula`.
    Symbolic,
    /// Anything else that is no collection. It may have a variable in it.
    Plain,
    Items(Box<Shape>),
    Tuple(Vec<Shape>),
}

/// For each name, the shape of each of its bindings that has a known one.
pub(super) type Shapes = HashMap<Ident, Vec<Shape>>;

impl Shape {
    pub fn items(self) -> Self {
        Self::Items(Box::new(self))
    }

    pub fn item(self) -> Self {
        match self {
            Self::Items(item) => *item,
            Self::Symbolic => Self::Symbolic,
            _ => Self::Unknown,
        }
    }

    pub fn of_type(ty: &Type) -> Self {
        match ty {
            Type::Array(array) => Self::of_type(&array.elem).items(),
            Type::Path(path)
                if let Some(last) = path.path.segments.last()
                    && let PathArguments::AngleBracketed(arguments) = &last.arguments
                    && let Some(GenericArgument::Type(argument)) = arguments.args.first() =>
            {
                match &*last.ident.to_string() {
                    "Var" => Self::Symbolic,
                    "Vec" => Self::of_type(argument).items(),
                    "Option" | "Result" => Self::Plain,
                    _ => Self::Unknown,
                }
            }
            Type::Path(_) if mentions(ty.to_token_stream(), &["Formula"]).is_none() => Self::Plain,
            Type::Tuple(_) => Self::Plain,
            _ => Self::Unknown,
        }
    }
}
