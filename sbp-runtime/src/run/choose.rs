//! Choosing one of the events that an attempt allows.
//!
//! The options are tried in an order that the seed shuffles, and the first that can be met is
//! taken. Evaluation settles an option when it can, and z3 settles the rest.

use fastrand::Rng;
use smallvec::SmallVec;

use super::board::Board;
use crate::error::Error;
use crate::formula::{Assignment, Expr, Layers, Valuation};
use crate::solve::{Attempt, Goals, Solver, Trial};

/// With more armed `must`s than this, mending the background is worth a call to z3.
const MANY_ARMED: usize = 16;

/// With costs larger than this, z3's optimizer is quicker than its solver given the optimum.
const LARGE_COST: u32 = 400;

pub(super) struct Chooser<'a> {
    pub board: &'a mut Board,
    pub solver: &'a mut Solver,
    pub rng: &'a mut Rng,
    pub shortcuts: bool,
}

/// The best that any option can do.
pub(super) struct Optimum {
    musts: Vec<Expr>,
    values: Assignment,
    /// What holds for exactly the events that are as good.
    pub bounds: Vec<Expr>,
}

impl Chooser<'_> {
    /// The event's changes to the background, if the attempt can be met.
    #[inline]
    pub fn choose(&mut self, attempt: Attempt<'_>) -> Result<Option<Assignment>, Error> {
        if self.shortcuts && self.board.standing.musts.armed().len() > MANY_ARMED {
            self.board.standing.mend(self.solver)?;
        }
        let goals = attempt.goals(&attempt.given(&self.board.standing.background));
        if !goals.is_empty() {
            return self.choose_best(attempt, &goals);
        }
        let mut order = Shuffle::new(attempt.options(self.board).len());
        let mut refusals = 0;
        while let Some(place) = order.next(self.rng) {
            let mut trial = self.trial(attempt, place, &[]);
            if self.shortcuts
                && matches!(trial, Trial::Undecided)
                && self.board.standing.mend(self.solver)?
            {
                trial = self.trial(attempt, place, &[]);
            }
            match trial {
                Trial::Confirmed(values) => return Ok(Some(values)),
                Trial::Refuted => continue,
                Trial::Undecided => {}
            }
            if let Some(values) = self.solve(self.demands(attempt, place))? {
                return Ok(Some(values));
            }
            // One question about all options spares one about each, in a deadlock.
            refusals += 1;
            if refusals == 2 && order.left > 2 {
                let demands =
                    attempt.demands(self.board, &attempt.given(&self.board.standing.background));
                if self.solve(demands)?.is_none() {
                    break;
                }
            }
        }
        Ok(None)
    }

    fn choose_best(
        &mut self,
        attempt: Attempt<'_>,
        goals: &Goals,
    ) -> Result<Option<Assignment>, Error> {
        let (ideal, mut known) = (goals.ideal(), None);
        let mut order = Shuffle::new(attempt.options(self.board).len());
        while let Some(place) = order.next(self.rng) {
            if let Some(ideal) = &ideal
                && let Trial::Confirmed(values) = self.trial(attempt, place, ideal)
            {
                return Ok(Some(values));
            }
            if matches!(self.trial(attempt, place, &[]), Trial::Refuted) {
                continue;
            }
            if known.is_none() {
                known = self.optimum(attempt, goals)?;
            }
            let Some(optimum) = &known else { break };
            if let Some(values) = self.match_optimum(attempt, place, goals, optimum)? {
                return Ok(Some(values));
            }
        }
        Ok(None)
    }

    pub fn optimum(
        &mut self,
        attempt: Attempt<'_>,
        goals: &Goals,
    ) -> Result<Option<Optimum>, Error> {
        let demands = attempt.demands(self.board, &attempt.given(&self.board.standing.background));
        let musts = self.musts_for(&[&demands[..], &goals.costs()].concat());
        let best = self.solver.solve_best(&musts, &demands, goals)?;
        Ok(best.map(|values| Optimum {
            bounds: goals.as_good_as(&values),
            musts,
            values,
        }))
    }

    /// An event that meets one option and is as good as the optimum.
    fn match_optimum(
        &mut self,
        attempt: Attempt<'_>,
        place: usize,
        goals: &Goals,
        optimum: &Optimum,
    ) -> Result<Option<Assignment>, Error> {
        match self.trial(attempt, place, &optimum.bounds) {
            Trial::Confirmed(values) => return Ok(Some(values)),
            Trial::Refuted => return Ok(None),
            Trial::Undecided => {}
        }
        let demands = self.demands(attempt, place);
        let meets = |values, formulas: &[Expr]| {
            formulas
                .iter()
                .all(|formula| Layers(values, None).satisfies(formula))
        };
        if meets(&optimum.values, &demands) {
            return Ok(Some(optimum.values.clone()));
        }
        if optimum.bounds.iter().all(|bound| bound.size() < LARGE_COST) || goals.ideal().is_none() {
            return self
                .solver
                .solve(&optimum.musts, &[demands, optimum.bounds.clone()].concat());
        }
        let best = self.solver.solve_best(&optimum.musts, &demands, goals)?;
        Ok(best.filter(|values| {
            optimum
                .bounds
                .iter()
                .all(|bound| Layers(values, None).satisfies(bound))
        }))
    }

    #[inline]
    fn trial(&self, attempt: Attempt<'_>, place: usize, more: &[Expr]) -> Trial {
        if !self.shortcuts {
            return Trial::Undecided;
        }
        let option = &attempt.options(self.board)[place].formula;
        self.board
            .standing
            .try_pins([option].into_iter().chain(attempt.required).chain(more))
    }

    fn demands(&self, attempt: Attempt<'_>, place: usize) -> Vec<Expr> {
        let formulas = [&attempt.options(self.board)[place].formula]
            .into_iter()
            .chain(attempt.required);
        formulas
            .map(|formula| formula.with_inputs(&*self.board.standing.background))
            .collect()
    }

    fn solve(&mut self, demands: Vec<Expr>) -> Result<Option<Assignment>, Error> {
        let musts = self.musts_for(&demands);
        self.solver.solve(&musts, &demands)
    }

    fn musts_for(&mut self, formulas: &[Expr]) -> Vec<Expr> {
        let standing = &mut self.board.standing;
        let group = match self.shortcuts {
            true => standing.group(formulas),
            false => standing.musts.conditions.handles().to_vec(),
        };
        standing.formulas(&group)
    }
}

/// The numbers below a count in a random order. The first costs nothing to set up.
struct Shuffle {
    left: usize,
    first: Option<usize>,
    rest: SmallVec<[usize; 8]>,
}

impl Shuffle {
    #[inline]
    fn new(count: usize) -> Self {
        Self {
            left: count,
            first: None,
            rest: SmallVec::new(),
        }
    }

    #[inline]
    fn next(&mut self, rng: &mut Rng) -> Option<usize> {
        let drawn = match self.left {
            0 => return None,
            1 => 0,
            left => rng.u64(..left as u64) as usize,
        };
        self.left -= 1;
        let Some(first) = self.first else {
            self.first = Some(drawn);
            return self.first;
        };
        if self.rest.is_empty() {
            self.rest
                .extend((0..self.left + 2).filter(|place| *place != first));
        }
        Some(self.rest.swap_remove(drawn))
    }
}
