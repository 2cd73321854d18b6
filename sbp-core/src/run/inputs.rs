//! The values that an input may be given.

use smallvec::SmallVec;

use crate::error::{Error, ErrorKind};
use crate::formula::{Expr, Number, Sort, ValueOf, VarOf, Variable};

type Leaves = SmallVec<[(Variable, Number); 1]>;

/// Checks `value` against `input`, and gives a value for every leaf of `input`. The leaves of other
/// variants get their defaults.
pub(super) fn checked_input<S: Sort>(
    input: impl VarOf<S>,
    value: impl ValueOf<S>,
) -> Result<Leaves, Error> {
    let value = value.constant();
    let mut constants = value.constant_leaves().iter();
    let (mut leaves, mut refusal) = (Leaves::new(), None);
    input.for_each_variable(&mut |variable| {
        let mut next = leaves.len();
        leaves.extend((variable.leaves()).map(|leaf| (leaf, leaf.domain().default.clone())));
        variable.walk(&mut |leaf| {
            let value = checked_leaf(leaf, constants.next()?)
                .map_err(|why| refusal.get_or_insert((leaf, why)))
                .ok()?;
            let variant = value.to_i64().unwrap_or(0) as usize;
            next += leaves[next..].iter().position(|it| it.0 == leaf)?;
            leaves[next].1 = value;
            Some(variant)
        });
    });
    match refusal {
        None => Ok(leaves),
        Some((leaf, why)) => Err(Error::new(
            ErrorKind::InvalidValue,
            format!("cannot set `{leaf}`: {why}"),
        )),
    }
}

fn checked_leaf(input: Variable, value: &Expr) -> Result<Number, String> {
    let domain = input.domain();
    Err(match (value.constant(), Expr::Var(input).flaw()) {
        _ if input.is_posted() => "it is `#[posted]`, so an outside event moves it".to_owned(),
        _ if !input.is_input() => "it is no `#[input]`, so the solver chooses it".to_owned(),
        (_, Some(flaw)) => flaw,
        (None, _) => "the value is NaN or infinite".to_owned(),
        (Some(value), _) if domain.contains(&value) => return Ok(value),
        (Some(value), _) if !value.is_integer() && !Expr::Var(input).is_real() => {
            format!("{value} is no integer")
        }
        (Some(value), _) => format!("{value} is outside its range {domain}"),
    })
}
