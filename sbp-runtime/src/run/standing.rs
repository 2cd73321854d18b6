//! The `must`s and waits that stand, and the background values that they are judged against.
//!
//! The background has the inputs, and values for variables whose defaults would break a lasting
//! `must`. So a step need only look at the group of variables that it changes.

use std::sync::Arc;

use foldhash::HashSet;

use super::bag::Handle;
use super::watch::Watch;
use crate::error::Error;
use crate::formula::{Assignment, Expr, Layers, Number, Valuation, Variable};
use crate::scenario::Wake;
use crate::solve::{Pins, Solver, Trial};

#[derive(Clone)]
pub(super) struct Standing {
    /// Conjuncts of `must`s, which are set off when broken. The tag says whether the background
    /// has values for their sake.
    pub musts: Watch<bool>,
    /// Disjuncts of waits, each with its scenario's seat.
    pub waits: Watch<(Handle, Wake)>,
    pub background: Arc<Assignment>,
}

impl Standing {
    pub fn new() -> Self {
        Self {
            musts: Watch::new(true),
            waits: Watch::new(false),
            background: Arc::default(),
        }
    }

    #[inline]
    pub fn remove_must(&mut self, handle: Handle) {
        let must = self.musts.remove(handle);
        // A variable that no constraint mentions any more must be back at its default.
        if must.tag {
            let chosen = Expr::variables_of([&must.formula])
                .into_iter()
                .filter(|variable| !variable.is_input());
            self.change(chosen.map(|variable| (variable, None)));
        }
    }

    /// Gives variables values in the background, or with `None` takes them away.
    pub fn change(&mut self, values: impl IntoIterator<Item = (Variable, Option<Number>)>) {
        let mut before = Vec::new();
        for (variable, value) in values {
            if self.background.value(variable) != value.as_ref() {
                before.push((
                    variable,
                    Layers(&self.background, None).lookup(variable).cloned(),
                ));
                let background = Arc::make_mut(&mut self.background);
                match value {
                    Some(value) => background.set(variable, value),
                    None => background.unset(variable),
                }
            }
        }
        self.musts.follow(&before, &self.background);
        self.waits.follow(&before, &self.background);
    }

    /// Tries the event that has the values which `formulas` and the `must`s force, and the
    /// background's elsewhere.
    #[inline]
    pub fn try_pins<'a>(&self, formulas: impl Iterator<Item = &'a Expr> + Clone) -> Trial {
        let mut pins = Pins::new(&self.background);
        let mut all_pinned = true;
        for formula in formulas.clone() {
            all_pinned &= pins.force(formula, true);
        }
        for handle in self.musts.armed() {
            let must = &self.musts.conditions[*handle];
            all_pinned &= pins.force(&must.formula, must.expected);
        }
        if pins.contradictory {
            return Trial::Refuted;
        }
        let (mut confirmed, mut refuted) = (true, false);
        let mut judge = |formula: &Expr, wanted: bool| {
            if !refuted && pins.candidate().truth(formula) != Some(wanted) {
                (confirmed, refuted) = (false, pins.refute(formula, wanted));
            }
        };
        if !all_pinned {
            formulas.for_each(|formula| judge(formula, true));
            self.musts
                .for_each_armed(|must| judge(&must.formula, must.expected));
        }
        self.musts
            .for_each_triggered(&pins.values, |must| judge(&must.formula, must.expected));
        match (refuted, confirmed) {
            (true, _) => Trial::Refuted,
            (false, true) => Trial::Confirmed(pins.values),
            (false, false) => Trial::Undecided,
        }
    }

    /// The `must`s that the solver needs in order to choose the variables of `formulas`: those
    /// that the background breaks, and all that are linked to either by shared variables.
    pub fn group<'a>(&mut self, formulas: impl IntoIterator<Item = &'a Expr>) -> Vec<Handle> {
        self.musts.list_all(&self.background);
        let mut group = self.broken();
        let mut members: HashSet<Handle> = group.iter().copied().collect();
        let mut variables = Expr::variables_of(formulas);
        let (mut met, mut followed) = (HashSet::default(), 0);
        loop {
            for variable in variables.drain(..).filter(|variable| met.insert(*variable)) {
                group.extend(
                    self.musts
                        .mentioning(variable)
                        .filter(|must| members.insert(*must)),
                );
            }
            let Some(must) = group.get(followed) else {
                // The same group, however it was reached, is then the same question.
                group.sort_unstable();
                return group;
            };
            self.musts.conditions[*must]
                .formula
                .for_each_variable(&mut |variable| variables.push(variable));
            followed += 1;
        }
    }

    /// The `must`s as formulas, with the inputs' values in them.
    pub fn formulas(&self, musts: &[Handle]) -> Vec<Expr> {
        let musts = musts.iter().map(|handle| &self.musts.conditions[*handle]);
        musts
            .map(|must| {
                must.formula
                    .with_inputs(&*self.background)
                    .signed(must.expected)
            })
            .collect()
    }

    /// If the background has long broken a `must`, finds values that satisfy all of them, so
    /// that later steps need not. Says whether it did.
    pub fn mend(&mut self, solver: &mut Solver) -> Result<bool, Error> {
        let mut group = self.broken();
        let lasting = group
            .iter()
            .filter(|must| self.musts.take_lasting(**must))
            .count();
        if lasting == 0 {
            return Ok(false);
        }
        let values = match self.try_pins([].iter()) {
            Trial::Confirmed(values) => {
                group = self.musts.armed().to_vec();
                Some(values)
            }
            Trial::Refuted => None,
            Trial::Undecided => {
                group = self.group([]);
                solver.solve(&self.formulas(&group), &[])?
            }
        };
        let Some(values) = values else {
            return Ok(false);
        };
        for must in group {
            self.musts.conditions[must].tag = true;
        }
        self.change(values.iter().map(|(variable, value)| {
            (
                variable,
                (*value != variable.domain().default).then(|| value.clone()),
            )
        }));
        Ok(true)
    }

    fn broken(&self) -> Vec<Handle> {
        let (armed, background) = (
            self.musts.armed().iter().copied(),
            Layers(&self.background, None),
        );
        armed
            .filter(|must| self.musts.conditions[*must].is_set_off(&background))
            .collect()
    }
}
