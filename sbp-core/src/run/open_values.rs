//! The values that a step's constraints leave open, once the seed has picked its options. With
//! `random_values` the seed draws them. Without, the solver picks them, and `sample` reports that.

use foldhash::HashSet;

use super::choose::{Chooser, Drawing};
use super::{Run, Settings};
use crate::error::Error;
use crate::formula::{Assignment, Expr, Layers, Op, Valuation, Variable};
use crate::rules::{ConstraintKind, Constraints};
use crate::solve::Solver;
use crate::step::Attempt;

/// Looks for a step that left a value open. It has its own solver, and so sways no run.
pub(crate) struct OpenValueCheck {
    solver: Solver,
    /// What the first such step left open, and where.
    pub found: Option<String>,
}

/// The best events that meet the picked options, each written in one way.
pub(super) struct BestEvents {
    musts: Vec<Expr>,
    demands: Vec<Expr>,
    /// The one that the solver chose.
    chosen: Assignment,
}

impl OpenValueCheck {
    pub fn new(settings: &Settings) -> Self {
        Self {
            solver: Solver::new(settings.timeout, settings.shortcuts),
            found: None,
        }
    }
}

impl Chooser<'_> {
    /// A quick test that `changes`, which [`Self::choose`] gave, leave nothing open.
    fn is_all_forced(&self, changes: &Assignment) -> bool {
        let picked = self
            .picks
            .iter()
            .map(|place| &self.options()[*place].formula);
        let musts = self.scenarios.constraints.store.bare_formulas();
        let mut formulas = picked.chain(self.attempt.required).chain(musts);
        self.is_forced
            && formulas.all(|formula| {
                let mut forced = true;
                formula.for_each_variable(&mut |it| {
                    forced &= it.is_input() || !it.is_part() && changes.value(it).is_some();
                });
                forced
            })
    }

    /// What holds for the events that meet the picked options, and are as good as the one with
    /// these `changes`.
    fn demands_as_good_as(&self, changes: &Assignment) -> Vec<Expr> {
        let event = Layers(changes, Some(self.scenarios.constraints.background()));
        let mut demands = self.demands(&self.picks);
        demands.extend(self.attempt.goals(&self.given()).as_good_as(&event));
        demands
    }

    /// `changes` are what [`Self::choose`] gave.
    fn best_events(&self, changes: &Assignment, mut demands: Vec<Expr>) -> BestEvents {
        let constraints = &self.scenarios.constraints;
        let event = Layers(changes, Some(constraints.background()));
        let musts = constraints.store.all(self.attempt.post);
        let mut variables = Expr::variables_of(musts.iter().chain(&demands));
        if variables.iter().any(|variable| variable.is_part()) {
            // The other fields of a value are open too, except that a string stays empty.
            let stated = HashSet::from_iter(variables);
            variables = Expr::mentioned(musts.iter().chain(&demands));
            variables.retain(|leaf| stated.contains(leaf) || !leaf.is_text());
            let others = variables.iter().filter(|leaf| !stated.contains(leaf));
            demands.extend(others.map(|leaf| {
                let is_default = has_value(*leaf, &Layers(&Assignment::default(), None));
                Expr::any([is_default.negation(), is_default])
            }));
            demands.extend(Expr::well_formed(&variables));
        }
        let value = |leaf: Variable| {
            let value = (event.lookup(leaf)).filter(|_| leaf.is_active(|tag| event.lookup(tag)));
            (leaf, value.unwrap_or(&leaf.domain().default).clone())
        };
        BestEvents {
            chosen: variables.into_iter().map(value).collect(),
            musts,
            demands,
        }
    }
}

impl Run {
    /// As [`Chooser::choose`], for a run that draws open values or looks for them.
    pub(super) fn choose_with_open_values(
        &mut self,
        attempt: Attempt<'_>,
    ) -> Result<Option<Assignment>, Error> {
        let draws_quickly = self.settings.random_values && self.settings.shortcuts;
        let mut chooser = self.chooser(attempt);
        if draws_quickly {
            chooser.drawing = Drawing::On;
        }
        let Some(changes) = chooser.choose()? else {
            return Ok(None);
        };
        if chooser.drawing == Drawing::Done || chooser.is_all_forced(&changes) {
            return Ok(Some(changes));
        }
        let demands = chooser.demands_as_good_as(&changes);
        if chooser.drawing == Drawing::On
            && let Some(drawn) = chooser.draw(&demands)
        {
            return Ok(drawn.or(Some(changes)));
        }
        let best = chooser.best_events(&changes, demands);
        if self.settings.random_values {
            let mut draw =
                |solver: &mut Solver| solver.draw(&best.musts, &best.demands, &mut self.rng);
            let drawn = match attempt.has_goals() {
                true => self.solver.before_cutoff(1, draw)?.flatten(),
                false => draw(&mut self.solver)?,
            };
            return Ok(drawn.or(Some(changes)));
        }
        if let Some(check) = &mut self.open_value_check {
            let step = self.scenarios.shown.as_ref().map_or(0, |it| it.step) + 1;
            check.solver.begin_step();
            check.found = match best.open_variable(&mut check.solver) {
                Ok(None) => None,
                Ok(Some(variable)) => {
                    let stated = ConstraintKind::ALL.map(|it| Constraints(&self.scenarios).on(it));
                    let event = Layers(&changes, Some(self.scenarios.constraints.background()));
                    let mut bearing = stated.into_iter().flatten().filter(|constraint| {
                        let formula = constraint.formula.expr();
                        Expr::mentioned([formula]).contains(&variable)
                            && (!formula.is_boolean() || event.satisfies(formula))
                    });
                    let place = bearing.next().map(|it| format!(", in {it}"));
                    let (whole, place) = (variable.whole(), place.unwrap_or_default());
                    Some(format!("step {step} left `{whole}` open{place}"))
                }
                Err(error) => Some(format!("step {step} may have left a value open: {error}")),
            };
        }
        Ok(Some(changes))
    }
}

impl BestEvents {
    fn open_variable(&self, solver: &mut Solver) -> Result<Option<Variable>, Error> {
        if solver.has_other(&self.musts, &self.demands, &self.chosen)? {
            for variable in self.chosen.variables() {
                let differs = [has_value(variable, &Layers(&self.chosen, None)).negation()];
                let demands = [&self.demands[..], &differs].concat();
                if solver.solve(&self.musts, &demands)?.is_some() {
                    return Ok(Some(variable));
                }
            }
        }
        Ok(None)
    }
}

fn has_value(variable: Variable, values: &Layers<'_>) -> Expr {
    let value = values
        .lookup(variable)
        .unwrap_or(&variable.domain().default);
    let value = variable.constant(value.clone());
    Expr::binary(Op::Eq, Expr::Var(variable), value)
}
