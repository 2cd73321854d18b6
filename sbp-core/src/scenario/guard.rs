//! Guards: the labels beside a `from`, as in `yield from(other()).interrupt(stop)`. They hold for
//! as long as the other scenario runs.

use std::time::Duration;

use super::{Origin, Role, SyncStatement};
use crate::formula::Expr;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Guard {
    /// The place of the caller among the scenario's frames.
    depth: u32,
    origin: Origin,
    clauses: Vec<(Role, Expr)>,
    timeout: Option<Duration>,
}

/// The guards of all the callers in one scenario, outermost first.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Guards(Vec<Guard>);

impl Guards {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Moves what the caller at `depth` has just stated into a new guard.
    #[inline]
    pub fn push(&mut self, depth: usize, origin: Origin, stated: &mut SyncStatement) {
        if stated.clauses.is_empty() && stated.timeouts.is_empty() {
            return;
        }
        let depth = depth as u32;
        let at_depth = |(role, formula)| match role {
            Role::Interrupt(_) => (Role::Interrupt(depth), formula),
            other => (other, formula),
        };
        self.0.push(Guard {
            depth,
            origin,
            clauses: stated.clauses.drain(..).map(at_depth).collect(),
            timeout: stated.timeouts.pop(),
        });
    }

    /// Drops the guards of the caller at `depth` and of every deeper caller.
    #[inline]
    pub fn release(&mut self, depth: usize) {
        while self.0.pop_if(|it| it.depth as usize >= depth).is_some() {}
    }

    /// The depth of the caller that set the timeout at `index` in the statement, or `None` if the
    /// innermost yield set it.
    pub fn depth_of_timeout(&self, index: u32) -> Option<u32> {
        let mut timed = self.0.iter().filter(|guard| guard.timeout.is_some());
        Some(timed.nth(index as usize)?.depth)
    }

    /// How many timeouts the callers above `depth` have.
    #[inline]
    pub fn timeouts_above(&self, depth: usize) -> u32 {
        let above = self.0.iter().filter(|it| (it.depth as usize) < depth);
        above.filter(|guard| guard.timeout.is_some()).count() as u32
    }

    /// Each caller's depth, clauses and timeout.
    #[cfg(feature = "serde")]
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[(Role, Expr)], Option<Duration>)> {
        (self.0.iter()).map(|it| (it.depth as usize, &it.clauses[..], it.timeout))
    }

    /// Adds the guards' clauses and timeouts to what the innermost yield states.
    pub fn add_to(&self, statement: &mut SyncStatement) {
        let clauses = self.0.iter().flat_map(|guard| &guard.clauses);
        statement.clauses.extend(clauses.cloned());
        let origins = |guard: &Guard| std::iter::repeat_n(guard.origin, guard.clauses.len());
        statement.callers = self.0.iter().flat_map(origins).collect();
        let timeouts = self.0.iter().filter_map(|guard| guard.timeout);
        statement.timeouts.splice(..0, timeouts);
    }
}
