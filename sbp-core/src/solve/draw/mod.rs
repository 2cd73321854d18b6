//! A random solution.
//!
//! Drawing by cases, guessing within the bounds, and picking from a list of all solutions are each
//! uniform, so trying one after the other is too. Only where all fail is the draw a walk, which
//! favours no disjunct but is not uniform.

mod cases;
mod formulas;
mod guess;
mod narrowing;
mod numbers;
mod range;
mod tree;
mod walk;

use std::cell::RefCell;
use std::sync::Arc;

use fastrand::Rng;

use self::formulas::{compared, completed, differs_from};
use self::numbers::MAX_UNIFORM;
use super::listing::{Listing, Unlisted};
use super::memo::{Memo, Question};
use super::{Solver, shortcuts};
use crate::error::Error;
use crate::formula::{Assignment, Expr, Kind, Op, Variable};
use crate::solve::budgets;

type Listed = Result<Arc<Listing>, Unlisted>;

thread_local! {
    static LISTINGS: RefCell<Memo<Listed>> = Memo::new(budgets::REMEMBERED_LISTINGS);
}

fn listing_of(hard: &[Expr]) -> Listed {
    let (hard, costs) = (hard.to_vec(), Vec::new());
    Memo::answer(&LISTINGS, Question { hard, costs }, |question| {
        let listing = Listing::new(
            &question.hard,
            &[],
            MAX_UNIFORM,
            budgets::WORK_TO_LIST_FOR_A_DRAW,
        );
        let size = listing.as_ref().map_or(0, Listing::size);
        (listing.map(Arc::new), size)
    })
}

/// As [`Solver::draw`], for the questions over whole numbers that need no solver and no list. It
/// also draws the other fields of the values that they mention. `None` for any other question.
pub(crate) fn draw_quickly(
    asserted: &[Expr],
    extra: &[Expr],
    rng: &mut Rng,
) -> Option<Option<Assignment>> {
    cases::draw([extra, asserted], budgets::POINTS_AT_FIRST, rng).ok()
}

impl Solver {
    /// Random values for the variables of the formulas that satisfy them all, if there are any.
    pub fn draw(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        rng: &mut Rng,
    ) -> Result<Option<Assignment>, Error> {
        let mut hard = [asserted, extra].concat();
        if let Some(values) = guess::guess(&hard, rng) {
            return Ok(Some(values));
        }
        let mut listing = listing_of(&hard);
        if let Ok(listing) = &listing {
            return Ok(pick(listing, rng));
        }
        let Some(found) = self.solve(asserted, extra)? else {
            return Ok(None);
        };
        let found = completed(&found, &hard);
        if matches!(listing, Err(Unlisted::Unknown))
            && let Some(bounds) = self.bounds_on_integers(asserted, extra, &found)?
        {
            hard.extend(bounds);
            listing = listing_of(&hard);
        }
        match listing {
            Ok(listing) => return Ok(pick(&listing, rng)),
            Err(Unlisted::TooMany) => {}
            Err(Unlisted::Unknown) => {
                if let Some(mut all) = self.ask_for_all(asserted, extra, &found)? {
                    return Ok(Some(all.swap_remove(numbers::below(all.len(), rng))));
                }
                if let Ok(values) = cases::draw([&hard, &[]], budgets::POINTS_AT_LAST, rng) {
                    return Ok(values);
                }
            }
        }
        walk::walk(self, asserted, extra, found, rng).map(Some)
    }

    /// Whether the formulas have a solution other than `values`, on the variables that they have.
    pub fn has_other(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        values: &Assignment,
    ) -> Result<bool, Error> {
        let hard = || asserted.iter().chain(extra);
        if self.has_shortcuts && shortcuts::is_only_solution(hard(), values) {
            return Ok(false);
        }
        let other = differs_from(&completed(values, hard()));
        Ok(self.solve(asserted, &[extra, &[other]].concat())?.is_some())
    }

    /// Bounds that every solution keeps to, for the integers whose ranges have none. Propagation
    /// misses those that only several constraints together imply, or a product.
    fn bounds_on_integers(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        found: &Assignment,
    ) -> Result<Option<Vec<Expr>>, Error> {
        let is_wide = |variable: Variable| {
            matches!(variable.kind(), Kind::Int) && variable.domain().values(64).is_none()
        };
        let wide: Vec<_> = found.iter().filter(|(it, _)| is_wide(*it)).collect();
        let within = |reach: i64| {
            let sides = [(Op::Ge, -reach), (Op::Le, reach)];
            Expr::all(wide.iter().flat_map(|(variable, value)| {
                sides.map(|(op, by)| compared(*variable, op, value.plus(&by.into())))
            }))
        };
        if wide.is_empty() {
            return Ok(None);
        }
        for reach in [4, 16, 64, 256, 4096, MAX_UNIFORM as i64] {
            let beyond = within(reach).negation();
            if self
                .solve(asserted, &[extra, &[beyond]].concat())?
                .is_none()
            {
                return Ok(Some(vec![within(reach)]));
            }
        }
        Ok(None)
    }

    fn ask_for_all(
        &mut self,
        asserted: &[Expr],
        extra: &[Expr],
        found: &Assignment,
    ) -> Result<Option<Vec<Assignment>>, Error> {
        let (mut all, mut demands) = (vec![found.clone()], extra.to_vec());
        while let Some(last) = all
            .last()
            .filter(|_| all.len() <= budgets::SOLUTIONS_FROM_Z3)
        {
            demands.push(differs_from(last));
            match self.solve(asserted, &demands)? {
                Some(values) => all.push(completed(&values, asserted.iter().chain(extra))),
                None => return Ok(Some(all)),
            }
        }
        Ok(None)
    }
}

fn pick(listing: &Listing, rng: &mut Rng) -> Option<Assignment> {
    (listing.count() > 0).then(|| listing.solution(numbers::below(listing.count(), rng)))
}
