//! The values in a trace's JSON.

use serde_json::Value as Json;

use crate::formula::{Assignment, Field, Kind, Number, OPTION, Shape, Variable, encode_text};
use crate::saving::tables::{MAX_DEGREE, parse_fraction};
use crate::solve::find_root;

/// Reads the values of a variable's active leaves. An input that is not set has none.
pub(super) fn leaves_from_json(variable: Variable, json: &Json) -> Result<Assignment, String> {
    let mut values = Assignment::default();
    if json.is_null() && variable.is_input() && !is_optional(variable.shape()) {
        return Ok(values);
    }
    let mut reader = Reader { leaves: Vec::new() };
    reader.value(variable.shape(), json)?;
    let mut leaves = reader.leaves.into_iter();
    variable.read_into(&mut Default::default(), |leaf| {
        leaves.next().inspect(|it| values.add(leaf, it.clone()))
    });
    match values
        .iter()
        .find(|(leaf, value)| !leaf.domain().contains(value))
    {
        Some((leaf, value)) => Err(format!(
            "{value} is outside the range {} of `{leaf}`",
            leaf.domain()
        )),
        None => Ok(values.clone()),
    }
}

fn is_optional(shape: &Shape) -> bool {
    match *shape {
        Shape::Struct(_, [only]) => only.name == "0" && is_optional(only.shape),
        Shape::Enum(of, _) => std::ptr::eq(of, &OPTION),
        _ => false,
    }
}

/// Reads `7`, `"-0.125"` or `"1/3"`. A JSON number with a point stands for the decimal that it
/// prints as.
pub(super) fn rational_from_json(json: &Json) -> Option<Number> {
    const EXACT_BELOW: f64 = (1u64 << 53) as f64;
    match json {
        Json::Number(number) => (number.as_i128().map(Number::from))
            .or_else(|| Number::from_f64(number.as_f64().filter(|it| it.abs() < EXACT_BELOW)?)),
        Json::String(text) => match text.split_once('.') {
            Some((_, decimals)) if !decimals.bytes().all(|it| it.is_ascii_digit()) => None,
            Some((whole, decimals)) => parse_fraction(&format!(
                "{whole}{decimals}/1{}",
                "0".repeat(decimals.len())
            )),
            None => parse_fraction(text),
        },
        _ => None,
    }
}

/// Reads `root(2, x^2 - 2)`, as a polynomial and a place that counts from 0.
fn parse_root(text: &str) -> Option<(Vec<Number>, usize)> {
    let (place, sum) = text
        .strip_prefix("root(")?
        .strip_suffix(')')?
        .split_once(", ")?;
    let mut polynomial = Vec::<Number>::new();
    for term in sum.replace(" - ", " + -").split(" + ") {
        let (factor, power) = match term.split_once("x^") {
            Some(("", power)) => ("1", power),
            Some((factor, power)) => (factor.strip_suffix('*')?, power),
            None => (term, "0"),
        };
        let power = power.parse::<usize>().ok().filter(|it| *it <= MAX_DEGREE)?;
        polynomial.resize(polynomial.len().max(power + 1), Number::ZERO);
        polynomial[power] = polynomial[power].plus(&parse_fraction(factor)?);
    }
    Some((polynomial, place.parse::<usize>().ok()?.checked_sub(1)?))
}

fn expected(what: &str, json: &Json) -> String {
    let text = json.to_string();
    let shown = &text[..text.floor_char_boundary(60)];
    format!(
        "expected {what}, found {shown}{}",
        if shown == text { "" } else { "…" }
    )
}

fn only_entry(json: &Json) -> Option<(&str, &Json)> {
    let (name, value) = json.as_object().filter(|it| it.len() == 1)?.iter().next()?;
    Some((name, value))
}

struct Reader {
    leaves: Vec<Number>,
}

impl Reader {
    fn leaf(&mut self, leaf: Option<Number>, what: &str, json: &Json) -> Result<(), String> {
        self.leaves.push(leaf.ok_or_else(|| expected(what, json))?);
        Ok(())
    }

    fn value(&mut self, shape: &Shape, json: &Json) -> Result<(), String> {
        match *shape {
            Shape::Scalar(Kind::Bool, _) => {
                self.leaf(json.as_bool().map(Number::truth), "true or false", json)
            }
            Shape::Scalar(Kind::Int, _) => {
                let integer = rational_from_json(json).filter(Number::is_integer);
                self.leaf(integer, "an integer (as a string, past 64 bits)", json)
            }
            Shape::Scalar(Kind::Real, _) => {
                let root = || parse_root(json.as_str()?).and_then(|it| find_root(&it.0, it.1));
                self.leaf(
                    rational_from_json(json).or_else(root),
                    "a number, such as \"0.5\" or \"1/3\"",
                    json,
                )
            }
            Shape::Scalar(Kind::Enum(of), _) => {
                let variant = of.names.iter().position(|it| json == it);
                self.leaf(
                    variant.map(Number::from),
                    &format!("a variant of `{}`", of.name),
                    json,
                )
            }
            Shape::Text => self.leaf(json.as_str().map(encode_text), "a string", json),
            Shape::Array(element, length) => self.items(std::iter::repeat_n(element, length), json),
            Shape::Struct(_, fields) => self.fields(fields, json),
            Shape::Enum(of, [_, [some]]) if std::ptr::eq(of, &OPTION) => {
                self.leaves.push(Number::truth(!json.is_null()));
                match only_entry(json) {
                    _ if json.is_null() => Ok(()),
                    _ if !is_optional(some.shape) => self.value(some.shape, json),
                    Some(("Some", inner)) => self.value(some.shape, inner),
                    _ => Err(expected("null or {\"Some\": …}", json)),
                }
            }
            Shape::Enum(of, variants) => {
                let name = json.as_str().or(only_entry(json).map(|it| it.0));
                let variant = of.names.iter().position(|it| Some(*it) == name);
                let variant = variant.filter(|it| variants[*it].is_empty() == json.is_string());
                self.leaf(
                    variant.map(Number::from),
                    &format!("a variant of `{}`", of.name),
                    json,
                )?;
                let with_fields = variant.zip(only_entry(json));
                with_fields.map_or(Ok(()), |(variant, (_, fields))| {
                    self.fields(variants[variant], fields)
                })
            }
        }
    }

    fn items<'a>(
        &mut self,
        shapes: impl ExactSizeIterator<Item = &'a Shape>,
        json: &Json,
    ) -> Result<(), String> {
        let items = json.as_array().filter(|it| it.len() == shapes.len());
        let items =
            items.ok_or_else(|| expected(&format!("an array of {}", shapes.len()), json))?;
        shapes
            .zip(items)
            .try_for_each(|(shape, item)| self.value(shape, item))
    }

    fn fields(&mut self, fields: &[Field], json: &Json) -> Result<(), String> {
        match fields {
            [only] if only.name == "0" => self.value(only.shape, json),
            [first, ..] if first.name == "0" => self.items(fields.iter().map(|it| it.shape), json),
            _ => {
                let object = json.as_object().filter(|object| {
                    object.len() == fields.len()
                        && fields.iter().all(|it| object.contains_key(it.name))
                });
                let names = || Vec::from_iter(fields.iter().map(|it| it.name)).join(", ");
                let object =
                    object.ok_or_else(|| expected(&format!("the fields {{{}}}", names()), json))?;
                fields
                    .iter()
                    .try_for_each(|it| self.value(it.shape, &object[it.name]))
            }
        }
    }
}
