//! Exact numbers.

use super::read_write::{Flaw, TableReader};
use super::records::StoredNumber;
use crate::formula::Number;
use crate::solve::find_root;

/// Reading a number takes more than linear time in its digits and its degree, so both are limited.
const MAX_DIGITS: usize = 1_000_000;
pub(crate) const MAX_DEGREE: usize = 128;

impl From<&Number> for StoredNumber {
    fn from(number: &Number) -> Self {
        let text = |number: &Number| number.fraction_text().unwrap_or_default();
        match (number.to_i64(), number.irrational()) {
            (Some(integer), _) => Self::Integer(integer),
            (_, Some(it)) => Self::Root(it.polynomial.iter().map(text).collect(), it.root),
            _ => Self::Fraction(text(number)),
        }
    }
}

impl StoredNumber {
    pub fn is_too_large(&self) -> bool {
        match self {
            Self::Integer(_) => false,
            Self::Fraction(text) => text.len() > MAX_DIGITS,
            Self::Root(factors, _) => {
                let digits: usize = factors.iter().map(String::len).sum();
                factors.len() > MAX_DEGREE + 1 || digits > MAX_DIGITS
            }
        }
    }
}

/// Reads `-12` or `-12/7`, and nothing else.
pub(crate) fn parse_fraction(text: &str) -> Option<Number> {
    let is_digits = |it: &str| !it.is_empty() && it.bytes().all(|byte| byte.is_ascii_digit());
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    let is_plain = is_digits(above.strip_prefix('-').unwrap_or(above)) && is_digits(below);
    let is_usable = text.len() <= MAX_DIGITS && !below.trim_start_matches('0').is_empty();
    (is_plain && is_usable).then(|| Number::parse_fraction(text))?
}

impl TableReader {
    pub fn number(&self, stored: &StoredNumber) -> Result<Number, Flaw> {
        let number = match stored {
            _ if stored.is_too_large() => None,
            StoredNumber::Integer(integer) => Some(Number::integer(*integer)),
            StoredNumber::Fraction(text) => parse_fraction(text),
            StoredNumber::Root(factors, root) => {
                let factors: Option<Vec<_>> = factors.iter().map(|it| parse_fraction(it)).collect();
                factors.and_then(|polynomial| find_root(&polynomial, *root))
            }
        };
        number.ok_or_else(|| Flaw::damaged("a number is malformed or too large"))
    }
}
