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
    /// The argument of `#[decimals]`.
    pub decimals: Option<Expr>,
    pub is_input: bool,
    pub is_posted: bool,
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
            decimals: None,
            is_input: false,
            is_posted: false,
            semicolon,
        };
        for attr in attrs {
            variable.add_attribute(attr, errors);
        }
        Ok(variable)
    }

    fn add_attribute(&mut self, attr: Attribute, errors: &mut Errors) {
        let (flag, word, help) = match attr.path().get_ident() {
            Some(word) if word == "input" => {
                (&mut self.is_input, word, "give it a value with `Run::set`")
            }
            Some(word) if word == "posted" => (
                &mut self.is_posted,
                word,
                "give it a value with `Run::post`",
            ),
            Some(word) if word == "range" => {
                return add_range(&mut self.range, &attr, &self.name.to_string(), errors);
            }
            Some(word) if word == "decimals" => return self.add_decimals(&attr, errors),
            _ => return self.attrs.push(attr),
        };
        *flag = true;
        if !matches!(attr.meta, Meta::Path(_)) {
            let help = format!("write `#[{word}]`, and {help}");
            errors.report(&attr.meta, format!("`{word}` takes no arguments"), help);
        } else if self.is_input && self.is_posted {
            errors.report(
                &attr,
                format!("`{}` cannot be both an input and posted", self.name),
                "keep `#[input]` for a value that lasts, or `#[posted]` for one that comes with an event",
            );
            self.is_posted = false;
        }
    }

    fn add_decimals(&mut self, attr: &Attribute, errors: &mut Errors) {
        if self.decimals.is_some() {
            let problem = format!("`{}` has `#[decimals]` twice", self.name);
            return errors.report(attr, problem, "keep one of them");
        }
        self.decimals = attr
            .parse_args()
            .ok()
            .filter(|places| match ungrouped(places) {
                Expr::Lit(it) => {
                    matches!(&it.lit, Lit::Int(it) if it.base10_parse::<u16>().is_ok())
                }
                other => Literal::of(other).is_none() && !matches!(other, Expr::Range(_)),
            });
        if self.decimals.is_none() {
            let help = "write a whole number from 0 to 65535, as in `#[decimals(6)]`";
            errors.report(&attr.meta, "expected a number of decimal places", help);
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
        Bounds::of(self.range.as_ref()?)
    }
}

/// Reads the `#[range]` of the variable or field called `name`.
pub(super) fn add_range(
    range: &mut Option<Expr>,
    attr: &Attribute,
    name: &str,
    errors: &mut Errors,
) {
    if range.is_some() {
        return errors.report(attr, format!("`{name}` has two ranges"), "keep one of them");
    }
    *range = (attr.parse_args().ok()).filter(|range| Literal::of(range).is_none());
    if range.is_none() {
        let help = "write it as in `#[range(0..=100)]`";
        errors.report(&attr.meta, "expected a range", help);
    }
}

impl<'a> Bounds<'a> {
    pub fn of(range: &'a Expr) -> Option<Self> {
        let Expr::Range(range) = ungrouped(range) else {
            return None;
        };
        Some(Self {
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
