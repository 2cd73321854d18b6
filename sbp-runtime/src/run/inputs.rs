//! The values that an input may be given.

use crate::error::{Error, ErrorKind};
use crate::formula::{Expr, Number, Sort, ValueOf, Var};

pub(super) fn checked_input<S: Sort>(
    input: Var<S>,
    value: impl ValueOf<S>,
) -> Result<Number, Error> {
    let (input, domain) = (input.erased(), input.erased().domain());
    let why = match (value.constant().constant(), Expr::Var(input).flaw()) {
        _ if !input.is_input() => "it is no `#[input]`, so the solver chooses it".to_owned(),
        (_, Some(flaw)) => flaw,
        (None, _) => "the value is NaN or infinite".to_owned(),
        (Some(value), _) if domain.contains(&value) => return Ok(value),
        (Some(value), _) if !value.is_integer() && !Expr::Var(input).is_real() => {
            format!("{value} is no integer")
        }
        (Some(value), _) => format!("{value} is outside its range {domain}"),
    };
    Err(Error::new(
        ErrorKind::InvalidValue,
        format!("cannot set `{input}`: {why}"),
    ))
}
