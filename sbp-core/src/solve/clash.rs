//! Narrowing formulas that have no common solution to a set of which none can be left out.
//!
//! Each question is an ordinary one, so the shortcuts answer most of them.

use super::Solver;
use super::budgets;
use super::history::Query;
use crate::error::Error;
use crate::formula::{Assignment, Expr, Layers, Valuation};

/// A set of formulas, by their places, that has no solution together with `given`.
pub(super) struct Clash<'a> {
    pub formulas: &'a [Expr],
    pub given: &'a [Expr],
    pub places: &'a mut Vec<usize>,
}

impl Clash<'_> {
    /// The formulas that are left still clash, also after an error. They stay in order.
    pub fn shrink(mut self, solver: &mut Solver) -> Result<(), Error> {
        if self.places.len() > 2 {
            self.gather(solver)?;
        }
        self.bisect(solver)
    }

    /// Starts from no formula, and adds those that a solution breaks until there is no solution.
    /// Formulas that have no bearing on the clash seldom get in, so later questions are small.
    fn gather(&mut self, solver: &mut Solver) -> Result<(), Error> {
        let (mut gathered, mut rest) = (Vec::new(), self.places.clone());
        for _ in 0..budgets::ROUNDS_TO_GATHER_A_CLASH {
            let Some(values) = solver.solve(&self.chosen(&gathered), self.given)? else {
                *self.places = gathered;
                return Ok(());
            };
            gathered.extend(rest.extract_if(.., |place| !self.holds(*place, &values)));
            gathered.sort_unstable();
            if rest.is_empty() {
                return Ok(());
            }
        }
        let all = [&self.chosen(self.places)[..], self.given].concat();
        if let Some(core) = solver.query(Query::UnsatCore(all))?.core {
            *self.places =
                Vec::from_iter(core.iter().filter_map(|it| self.places.get(*it).copied()));
        }
        Ok(())
    }

    /// Finds the needed formulas from the last to the first. Each is the end of the shortest
    /// prefix that clashes with the needed ones after it.
    fn bisect(&mut self, solver: &mut Solver) -> Result<(), Error> {
        // The formulas from `open` on are needed. Where needed ones stand side by side, the next
        // one is likely to be needed too, and one question shows that.
        let (mut open, mut last_was_needed) = (self.places.len(), false);
        while open > 0 {
            let (mut shortest, before) = (0, open);
            let mut length = if last_was_needed { open - 1 } else { 0 };
            while shortest < open {
                let asked = [&self.places[..length], &self.places[open..]].concat();
                if let Some(values) = solver.solve(&self.chosen(&asked), self.given)? {
                    let later = self.places[length..open].iter();
                    shortest =
                        length + 1 + later.take_while(|it| self.holds(**it, &values)).count();
                } else {
                    self.places.drain(length..open);
                    open = length;
                }
                length = shortest.midpoint(open);
            }
            last_was_needed = open == before;
            open = open.saturating_sub(1);
        }
        Ok(())
    }

    fn chosen(&self, places: &[usize]) -> Vec<Expr> {
        Vec::from_iter(places.iter().map(|place| self.formulas[*place].clone()))
    }

    fn holds(&self, place: usize, values: &Assignment) -> bool {
        Layers(values, None).satisfies(&self.formulas[place])
    }
}
