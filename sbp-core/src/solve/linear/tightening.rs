//! Rows whose Booleans have larger coefficients than the other columns' bounds call for.
//!
//! Under `x <= 6`, the row `x <= 10 * on` says no more than `x <= 6 * on`, but its relaxation is
//! far weaker. Bounds narrow as objectives are held and solutions found, so such rows are common.

use super::program::Program;
use crate::deadline;
use crate::formula::{Number, Op};
use crate::solve::propagation::{Extreme, Terms};

impl Program<'_> {
    /// Adds the tighter form of each row that has one.
    pub fn tighten_coefficients(&mut self) {
        for (row, upper) in (0..self.slacks.len()).flat_map(|row| [(row, false), (row, true)]) {
            deadline::check();
            if let Some((terms, limit)) = self.tightened(self.slacks[row], upper) {
                let slack = self.add_row(&terms);
                self.ranges[slack].compare(Op::Le, limit);
            }
        }
    }

    /// One side of a slack's row, as terms that are at most a limit.
    fn tightened(&self, slack: usize, upper: bool) -> Option<(Terms, Number)> {
        let signed = |it: &Number| if upper { it.clone() } else { it.negated() };
        let mut limit = signed(&self.ranges[slack].end(upper)?.value);
        let mut terms = self.terms_of(slack);
        terms.iter_mut().for_each(|term| term.1 = signed(&term.1));
        let most = Some(Extreme::of(&terms, &self.ranges, true)).filter(|it| it.unbounded == 0)?;
        // Where a column that has two values takes its better one, it need free no more than this.
        let excess = Some(most.sum.minus(&limit)).filter(|it| *it > Number::ZERO)?;
        let mut is_tighter = false;
        for (column, coefficient) in &mut terms {
            let range = &self.ranges[*column];
            if range.count() == Some(2) && coefficient.abs() > excess {
                let rises = !coefficient.is_negative();
                let tighter = if rises {
                    excess.clone()
                } else {
                    excess.negated()
                };
                limit.add_product(&tighter.minus(coefficient), &range.end(rises)?.value);
                (*coefficient, is_tighter) = (tighter, true);
            }
        }
        is_tighter.then_some((terms, limit))
    }
}
