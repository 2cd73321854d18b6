//! The gaps that stated disjunctions leave in the range of one column.
//!
//! Under `amps == 0 || amps >= 6`, the case `amps > 0` of another disjunction means `amps >= 6`.
//! With the bound that is written, the relaxation would take that case for almost nothing.

use crate::solve::linear::program::Limit;
use crate::solve::propagation::{Condition, End};

/// Each limit consults this many disjunctions at most, of this many alternatives at most.
const MAX_DISJUNCTIONS: usize = 4;
const MAX_ALTERNATIVES: usize = 16;

/// The disjunctions that have only one column, in the order of those columns.
pub(super) struct Gaps<'a>(Vec<(usize, &'a [Condition])>);

impl<'a> Gaps<'a> {
    pub fn new(disjunctions: &[&'a [Condition]]) -> Self {
        let with_column = |alternatives: &&'a [Condition]| {
            let column = alternatives.first()?.only_column()?;
            let is_alone = alternatives
                .iter()
                .all(|it| it.only_column() == Some(column));
            (is_alone && alternatives.len() <= MAX_ALTERNATIVES).then_some((column, *alternatives))
        };
        let mut found: Vec<_> = disjunctions.iter().filter_map(with_column).collect();
        found.sort_by_key(|it| it.0);
        Self(found)
    }

    /// Moves a limit that lies in a gap to the gap's far side.
    pub fn tighten(&self, limit: &mut Limit) {
        let first = self.0.partition_point(|it| it.0 < limit.column);
        let own = self.0[first..].iter().take_while(|it| it.0 == limit.column);
        for (_, alternatives) in own.take(MAX_DISJUNCTIONS) {
            if let Some(end) = nearest_of(alternatives, limit.upper, &limit.end) {
                limit.end = end;
            }
        }
    }
}

/// The widest end within `end` that a value which meets one of the alternatives can have. `None` if
/// there is plainly no such value.
fn nearest_of(alternatives: &[Condition], upper: bool, end: &End) -> Option<End> {
    let ends = alternatives.iter().filter_map(|it| nearest(it, upper, end));
    ends.reduce(|a, b| if a.covers(&b, upper) { a } else { b })
}

fn nearest(condition: &Condition, upper: bool, end: &End) -> Option<End> {
    match condition {
        Condition::Within(_, range) if range.excludes(upper, end) => None,
        Condition::Within(_, range) => Some(
            range
                .end(upper)
                .filter(|own| end.covers(own, upper))
                .unwrap_or(end)
                .clone(),
        ),
        Condition::All(parts) => parts
            .iter()
            .try_fold(end.clone(), |end, it| nearest(it, upper, &end)),
        Condition::Any(any) => nearest_of(&any.alternatives, upper, end),
        Condition::Row(_) | Condition::Nonlinear(_) => Some(end.clone()),
    }
}
