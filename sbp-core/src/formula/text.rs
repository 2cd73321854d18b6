//! A one-to-one map between strings and the natural numbers.
//!
//! Formulas only ask whether strings are equal, so the solver can work on the numbers. No table is
//! kept: a number means the same in every run, and memory does not grow with the strings seen.
//!
//! The *code* of a string is its bytes and then a byte 1, read as a little-endian number, less one.
//! The solver may also pick a number `n` that is no code, and that stands for the string `text{n}`.
//! This frees the code `c` of that string, which stands for `text{c}` in turn, and so on.

use dashu_int::UBig;

use super::Number;

const PREFIX: &str = "text";

pub(crate) fn encode(text: &str) -> Number {
    Number::from_natural(match spelt_out(text) {
        Some(number) if coded(&number).is_none() => number,
        _ => UBig::from_le_bytes(&[text.as_bytes(), &[1]].concat()) - 1u8,
    })
}

pub(super) fn decode(number: &Number) -> String {
    let natural = number.to_natural().unwrap_or_default();
    coded(&natural).unwrap_or_else(|| format!("{PREFIX}{natural}"))
}

/// The string whose code is `number`. It is `None` if `number` is no code, or if that string is a
/// `text{n}` for which `n` stands instead.
fn coded(number: &UBig) -> Option<String> {
    let mut bytes = (number + 1u8).to_le_bytes().into_vec();
    bytes.pop().filter(|last| *last == 1)?;
    let text = String::from_utf8(bytes).ok()?;
    let is_taken = spelt_out(&text).is_some_and(|inner| coded(&inner).is_none());
    (!is_taken).then_some(text)
}

/// The number `n`, if the string has the form `text{n}`.
fn spelt_out(text: &str) -> Option<UBig> {
    let digits = text.strip_prefix(PREFIX)?;
    let is_plain = digits.bytes().all(|it| it.is_ascii_digit()) && !digits.starts_with('0');
    digits.parse().ok().filter(|_| is_plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_number_has_a_string_of_its_own() {
        let code = |text: &str| UBig::from_le_bytes(&[text.as_bytes(), &[1]].concat()) - 1u8;
        let freed = code("text1");
        let freed_in_turn = code(&format!("text{freed}"));
        let numbers = (0..70_000u32).map(UBig::from).chain([freed, freed_in_turn]);
        for number in numbers.map(Number::from_natural) {
            assert_eq!(encode(&decode(&number)), number);
        }
    }

    #[test]
    fn every_string_has_a_number_of_its_own() {
        let long = "é\0".repeat(5000);
        for text in [
            "", "\0", "a", "text", "text0", "text1", "text01", "text352", &long,
        ] {
            assert_eq!(decode(&encode(text)), text);
        }
        assert!(encode("").is_zero());
    }
}
