//! `static x: Int;` and its attributes.

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Expr, Ident, Lit, Meta, RangeLimits, Token, Type, UnOp, Visibility};

use super::{source, ungrouped};
use crate::diagnostics::Errors;

pub struct Variable {
    /// Those that are Rust's own.
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub keyword: Token![static],
    pub name: Ident,
    pub sort: Type,
    /// The lengths of an array, outermost first.
    pub shape: Vec<Expr>,
    pub range: Option<Expr>,
    pub is_input: bool,
    pub semicolon: Token![;],
}

/// A range that is written out, as opposed to named.
pub struct Bounds<'a> {
    pub lower: Option<&'a Expr>,
    pub upper: Option<&'a Expr>,
    pub closed: bool,
}

/// A number that is written out, with its sign.
#[derive(Clone, Copy)]
pub struct Literal {
    /// Literals compare by this as they do by their exact values.
    pub value: f64,
    pub is_float: bool,
}

impl Variable {
    pub(super) fn parse(tokens: &[TokenTree], errors: &mut Errors) -> Option<Box<Self>> {
        let read = |input: ParseStream| Self::read(input, errors);
        let parsed = read.parse2(tokens.iter().cloned().collect());
        parsed
            .map(Box::new)
            .map_err(|error| errors.push(error))
            .ok()
    }

    fn read(input: ParseStream, errors: &mut Errors) -> syn::Result<Self> {
        let attrs = input.call(Attribute::parse_outer)?;
        let vis = input.parse()?;
        let keyword = input.parse()?;
        if let Some(mutable) = input.parse::<Option<Token![mut]>>()? {
            let help = "remove `mut`: each event gives the variable a new value";
            errors.report(mutable, "a solver variable cannot be `mut`", help);
        }
        let name: Ident = input.parse()?;
        if input.peek(Token![,]) {
            let problem =
                "a `static` declares one variable\nhelp: give each its own, or declare an array";
            return Err(input.error(problem));
        }
        let mut sort = if input.parse::<Option<Token![:]>>()?.is_some() {
            input.parse()?
        } else {
            let help = format!("write `{name}: Bool`, `{name}: Int` or `{name}: Real`");
            errors.report(&name, format!("`{name}` has no sort"), help);
            Type::Verbatim(TokenStream::new())
        };
        if let Some(equals) = input.parse::<Option<Token![=]>>()? {
            let value: Expr = input.parse()?;
            errors.report(
                quote::quote!(#equals #value),
                "a solver variable has no initial value",
                format!(
                    "remove it; to fix the value, a scenario can yield `must({name} == {})`",
                    source::text(&value)
                ),
            );
        }
        let semicolon = if input.is_empty() {
            let (_, end) = source::extent(quote::quote!(#name #sort));
            errors.push(syn::Error::new(end, "expected `;` after this"));
            Token![;](end)
        } else {
            input.parse()?
        };

        let mut shape = Vec::new();
        loop {
            sort = match sort {
                Type::Array(array) => {
                    shape.push(array.len);
                    *array.elem
                }
                Type::Group(inner) => *inner.elem,
                Type::Paren(inner) => *inner.elem,
                _ => break,
            };
        }
        let mut variable = Self {
            attrs: Vec::new(),
            vis,
            keyword,
            name,
            sort,
            shape,
            range: None,
            is_input: false,
            semicolon,
        };
        for attr in attrs {
            variable.add_attribute(attr, errors);
        }
        Ok(variable)
    }

    fn add_attribute(&mut self, attr: Attribute, errors: &mut Errors) {
        if attr.path().is_ident("input") {
            self.is_input = true;
            if !matches!(attr.meta, Meta::Path(_)) {
                let help = "write `#[input]`, and give it a value with `Run::set`";
                errors.report(attr.meta, "`input` takes no arguments", help);
            }
        } else if !attr.path().is_ident("range") {
            self.attrs.push(attr);
        } else if self.range.is_some() {
            let problem = format!("`{}` has two ranges", self.name);
            errors.report(attr, problem, "keep one of them");
        } else {
            self.range = attr
                .parse_args()
                .ok()
                .filter(|range| Literal::of(range).is_none());
            if self.range.is_none() {
                errors.report(
                    attr.meta,
                    "expected a range",
                    "write it as in `#[range(0..=100)]`",
                );
            }
        }
    }

    /// Whether its sort has been reported, with no telling which one was meant.
    pub fn is_sortless(&self) -> bool {
        matches!(&self.sort, Type::Verbatim(meant) if meant.is_empty())
    }

    /// The last word of the sort's path.
    pub fn sort_name(&self) -> String {
        let Type::Path(sort) = &self.sort else {
            return String::new();
        };
        let last = sort.path.segments.last();
        last.map(|segment| segment.ident.to_string())
            .unwrap_or_default()
    }

    pub fn bounds(&self) -> Option<Bounds<'_>> {
        let Expr::Range(range) = ungrouped(self.range.as_ref()?) else {
            return None;
        };
        Some(Bounds {
            lower: range.start.as_deref(),
            upper: range.end.as_deref(),
            closed: matches!(range.limits, RangeLimits::Closed(_)),
        })
    }
}

impl Literal {
    /// `None` also for a literal whose order an `f64` might get wrong.
    pub fn of(expr: &Expr) -> Option<Self> {
        let (digits, suffix, is_float) = match ungrouped(expr) {
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => {
                let literal = Self::of(&unary.expr)?;
                let value = 0.0 - literal.value;
                return Some(Self { value, ..literal });
            }
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(int) => (int.base10_digits(), int.suffix(), int.suffix() == "f64"),
                Lit::Float(float) => (float.base10_digits(), float.suffix(), true),
                _ => return None,
            },
            _ => return None,
        };
        let value: f64 = digits.parse().ok()?;
        (suffix != "f32" && value.abs() < 1e15).then_some(Self { value, is_float })
    }
}
