//! The values that a step's constraints leave open, once the seed has picked its options. With
//! `random_values` the seed draws them. Without, the solver picks them, and `sample` reports that.

use foldhash::HashSet;

use super::Settings;
use super::best_events::BestEvents;
use super::select::{Chooser, Drawing, Selection};
use crate::error::Error;
use crate::formula::{Assignment, Event, Expr, Valuation, Variable};
use crate::rules::{ConstraintKind, Constraints};
use crate::solve::Solver;

/// The chooser that draws the open values with the run's seed.
pub(super) struct RandomValues;

impl Chooser for RandomValues {
    fn choose(&mut self, selection: &mut Selection<'_>, chosen: Event) -> Result<Event, Error> {
        if selection.drawing == Drawing::Done || selection.is_all_forced(chosen.changes()) {
            return Ok(chosen);
        }
        let mut best = selection.best_events(selection.demands(&selection.picks), &chosen);
        let quick = (selection.drawing == Drawing::On).then(|| selection.draw(&best.demands));
        let run = &mut *selection.run;
        let mut draw = |solver: &mut Solver| {
            best.list_open_leaves();
            solver.draw(&best.musts, &best.demands, &mut run.rng)
        };
        let drawn = match quick.flatten() {
            Some(drawn) => drawn,
            None if selection.attempt.has_goals() => run.solver.before_cutoff(1, draw)?.flatten(),
            None => draw(&mut run.solver)?,
        };
        let source = chosen.source();
        Ok(drawn.map_or(chosen, |changes| run.event(changes, source)))
    }

    fn draws(&self) -> bool {
        true
    }
}

/// A chooser that keeps every event, and looks for a step that left a value open. It has its own
/// solver, and so sways no run.
pub(crate) struct OpenValueCheck {
    solver: Solver,
    /// What the first such step left open, and where.
    pub found: Option<String>,
}

impl OpenValueCheck {
    pub fn new(settings: &Settings) -> Self {
        Self {
            solver: Solver::new(settings.timeout, settings.shortcuts),
            found: None,
        }
    }

    /// A leaf that has another value in one of the `best` events than in `chosen`.
    fn open_leaf(
        &mut self,
        best: &BestEvents,
        chosen: &Assignment,
    ) -> Result<Option<Variable>, Error> {
        self.solver.begin_step();
        if self.solver.has_other(&best.musts, &best.demands, chosen)? {
            for (leaf, value) in chosen.iter() {
                let differs = [Expr::Var(leaf).has_value(value).negation()];
                if best.find(&differs, &mut self.solver)?.is_some() {
                    return Ok(Some(leaf));
                }
            }
        }
        Ok(None)
    }
}

impl Chooser for OpenValueCheck {
    fn choose(&mut self, selection: &mut Selection<'_>, chosen: Event) -> Result<Event, Error> {
        if self.found.is_some() || selection.is_all_forced(chosen.changes()) {
            return Ok(chosen);
        }
        let mut best = selection.best_events(selection.demands(&selection.picks), &chosen);
        best.list_open_leaves();
        let values = best.normalized(selection.layered(chosen.changes()));
        let scenarios = &selection.run.scenarios;
        let step = scenarios.shown.as_ref().map_or(0, |it| it.step) + 1;
        self.found = match self.open_leaf(&best, &values) {
            Ok(None) => None,
            Ok(Some(leaf)) => {
                let stated = ConstraintKind::ALL.map(|it| Constraints(scenarios).on(it));
                let mut bearing = stated.into_iter().flatten().filter(|constraint| {
                    let formula = constraint.formula.expr();
                    Expr::mentioned([formula]).contains(&leaf)
                        && (!formula.is_boolean() || chosen.satisfies(formula))
                });
                let place = bearing.next().map(|it| format!(", in {it}"));
                let (whole, place) = (leaf.whole(), place.unwrap_or_default());
                Some(format!("step {step} left `{whole}` open{place}"))
            }
            Err(error) => Some(format!("step {step} may have left a value open: {error}")),
        };
        Ok(chosen)
    }
}

impl Selection<'_> {
    /// A quick test that the seed's event, which has these `changes`, leaves no value open.
    fn is_all_forced(&self, changes: &Assignment) -> bool {
        let picked = self.picks.iter().map(|it| &self.options()[*it].formula);
        let musts = self.run.scenarios.constraints.store.bare_formulas();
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
}

impl BestEvents {
    /// Lists the leaves that the formulas name. The other fields of their variables are open too,
    /// except that a string stays empty, so each gets a demand that only names it.
    fn list_open_leaves(&mut self) {
        let mut leaves = Expr::variables_of(self.formulas());
        if leaves.iter().any(|leaf| leaf.is_part()) {
            let stated = HashSet::from_iter(leaves);
            leaves = Expr::mentioned(self.formulas());
            leaves.retain(|leaf| stated.contains(leaf) || !leaf.is_text());
            let others = leaves.iter().filter(|leaf| !stated.contains(leaf));
            self.demands.extend(others.map(|leaf| {
                let is_default = Expr::Var(*leaf).has_value(&leaf.domain().default);
                Expr::any([is_default.negation(), is_default])
            }));
            self.demands.extend(Expr::well_formed(&leaves));
        }
        self.leaves = leaves;
    }
}
