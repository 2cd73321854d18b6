//! A solution on the line from every column's least value to every column's greatest.
//!
//! After propagation both ends satisfy each row that limits one column by another, so all of the
//! line does, and a row on a total picks a point on it. Elimination is slow on a long total.

use crate::formula::Number;
use crate::solve::propagation::{End, Interval, Store};

/// A value for each column, if the line has a solution. Only rows on reals may be open.
pub(super) fn solve(store: &Store) -> Option<Vec<Number>> {
    let mut values: Vec<Number> = store
        .bounds
        .iter()
        .map(|it| it.nearest(&Number::ZERO))
        .collect();
    let mut widths = vec![Number::ZERO; values.len()];
    for column in store.open_columns() {
        let range = &store.bounds[column];
        (values[column], widths[column]) = (range.lower.clone()?.value, range.width()?);
    }
    let mut shares = Interval::default();
    shares.narrow(false, End::closed(Number::ZERO));
    shares.narrow(true, End::closed(Number::ONE));
    for row in store.open_rows() {
        let (mut start, mut rise) = (Number::ZERO, Number::ZERO);
        for (column, coefficient) in &row.terms {
            start.add_product(coefficient, &values[*column]);
            rise.add_product(coefficient, &widths[*column]);
        }
        let slack = row.limit.minus(&start);
        if !rise.is_zero() {
            let (value, open) = (slack.over(&rise), row.strict);
            shares.narrow(!rise.is_negative(), End { value, open });
        } else if slack.is_negative() || (slack.is_zero() && row.strict) {
            return None;
        }
    }
    let share = (!shares.is_empty()).then(|| shares.nearest(&Number::ZERO))?;
    for ((value, width), range) in values.iter_mut().zip(&widths).zip(&store.bounds) {
        value.add_product(width, &share);
        range.contains(value).then_some(())?;
    }
    Some(values)
}
