//! Exact arithmetic on irrationals. z3 proposes each result, since it can factor polynomials and
//! so keep their degrees low, and rational bounds on the operands check it.

use super::numerals::{number, numeral};
use super::pool::{Pool, SessionId};
use super::{Failure, raw};
use crate::deadline;
use crate::formula::{Algebra, Kind, Number, Operation};

pub(super) struct Z3Algebra;

impl Algebra for Z3Algebra {
    fn apply(&self, operation: Operation, left: &Number, right: &Number) -> Number {
        let (pool, operands) = (Pool::shared(), [left.clone(), right.clone()]);
        // Only work that can unwind has a way to report a timeout.
        let end = deadline::end().filter(|_| deadline::may_unwind());
        let lease = match pool.lend(Some(SessionId::ARITHMETIC)) {
            Err(_) if end.is_none() => pool.lend_extra(),
            Err(_) => Err(Failure::Timeout),
            lease => lease,
        };
        let result = lease.and_then(|mut lease| {
            lease.session = Some(SessionId::ARITHMETIC);
            lease.call(end, move |_| calculate(operation, &operands))
        });
        result.unwrap_or_else(|failure| {
            if matches!(failure, Failure::Timeout) {
                deadline::require(std::time::Duration::MAX);
            }
            let reason = failure.reason();
            panic!("z3 failed to calculate with {left} and {right}: {reason}")
        })
    }
}

fn calculate(operation: Operation, [left, right]: &[Number; 2]) -> Result<Number, Failure> {
    let wrong = || Failure::Broken("its result is wrong".to_owned());
    let operands = (numeral(left, Kind::Real)?, numeral(right, Kind::Real)?);
    let result = number(&raw::calculate(operation, &operands.0, &operands.1)?)?;
    let expected = left.enclosure().apply(operation, &right.enclosure());
    (expected.overlaps(&result.enclosure()).then_some(result)).ok_or_else(wrong)
}

/// The real root at this place from the least, if the polynomial has one there.
#[cfg(feature = "serde")]
pub(crate) fn find_root(polynomial: &[Number], root: usize) -> Option<Number> {
    crate::formula::Irrational::at_place(polynomial, root, &Z3Algebra)
}
