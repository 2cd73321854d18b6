//! A run that follows a script: a list of events to take, in place of the seed's choices.
//!
//! Shrinking edits a failing run into such a list, which the model may no longer allow. Unlike a
//! replay, which would stop there, this skips an event or takes the nearest that is allowed.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::{End, Model, Run, Step, Trace};
use crate::error::Error;
use crate::formula::{Assignment, Expr, Layers, Number, Op, Valuation, Variable};
use crate::solve::Solver;
use crate::step::Attempt;

/// An event that a script asks for.
#[derive(Clone, Default)]
pub(crate) struct ScriptEvent {
    /// Any other variable has its default.
    pub values: Assignment,
    /// If there are any, an event that stands in for it meets the first of these that it can.
    pub bounds: Vec<Expr>,
}

/// What to do with a wanted event that is not allowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Repair {
    /// Take one that keeps what it can of the values, from the first variable declared on.
    KeepFirst,
    /// The same, from the last.
    KeepLast,
    Skip,
}

/// What is left of a script, in a run that follows it.
pub(super) struct Script {
    wanted: VecDeque<ScriptEvent>,
    repair: Repair,
    /// Whether the latest event stands for none that was wanted, and so is no part of the trace.
    has_ended: bool,
    is_exact: bool,
}

/// The run that a script gave.
pub(crate) struct Followed {
    pub trace: Trace,
    /// Whether it took each event as it was given, so that any repair gives the same.
    pub is_exact: bool,
}

impl Model {
    pub(crate) fn follow_script(
        &self,
        wanted: Vec<ScriptEvent>,
        repair: Repair,
    ) -> Result<Followed, Error> {
        let (mut run, mut events) = (Run::new(self, true), Vec::new());
        run.script = Some(Box::new(Script {
            wanted: wanted.into(),
            repair,
            has_ended: false,
            is_exact: true,
        }));
        loop {
            // One step past the last event tells whether the run has come to its end.
            let is_past_last = run.script.as_ref().is_some_and(|it| it.wanted.is_empty());
            let step = run.step();
            let script = run.script.as_ref().expect("it was set above");
            let end = match step {
                _ if script.has_ended => End::StepLimit,
                Err(_) if is_past_last => End::StepLimit,
                Err(error) => return Err(error),
                Ok(Step::Idle) => End::Idle,
                Ok(Step::Deadlock(conflict)) => End::Deadlock(conflict),
                Ok(Step::Event(event)) => {
                    events.push(event);
                    continue;
                }
            };
            return Ok(Followed {
                trace: Trace::of(events, end),
                is_exact: script.is_exact,
            });
        }
    }
}

/// The events of one attempt.
struct AllowedEvents {
    musts: Vec<Expr>,
    demands: Vec<Expr>,
    /// The leaves that these mention, in the order declared.
    leaves: Vec<Variable>,
    /// One of the events.
    example: Assignment,
}

impl Run {
    /// As [`Chooser::choose`](super::choose::Chooser::choose), for a run with a script.
    pub(super) fn choose_by_script(
        &mut self,
        attempt: Attempt<'_>,
    ) -> Result<Option<Assignment>, Error> {
        let Some(own) = self.chooser(attempt).choose()? else {
            return Ok(None);
        };
        let allowed = self.allowed(attempt, &own);
        let background = self.scenarios.constraints.background();
        let script = self.script.as_mut().expect("the caller has checked");
        while let Some(wanted) = script.wanted.pop_front() {
            let mut values = allowed.normalized(Layers(&wanted.values, None));
            if !allowed.contains(&wanted.values) {
                script.is_exact = false;
                if script.repair == Repair::Skip {
                    continue;
                }
                let nearest = allowed.nearest(&wanted, script.repair, &mut self.solver)?;
                let Some(nearest) = nearest else { break };
                values = nearest;
            }
            // An event lists the variables that it was given, and those that leave a default.
            let listed = values.iter().filter(|(leaf, value)| {
                **value != leaf.domain().default
                    || wanted
                        .values
                        .value(*leaf)
                        .or(background.value(*leaf))
                        .is_some()
            });
            return Ok(Some(
                listed.map(|(leaf, value)| (leaf, value.clone())).collect(),
            ));
        }
        script.has_ended = true;
        Ok(Some(own))
    }

    /// `own` has the changes of one of the attempt's best events.
    fn allowed(&self, attempt: Attempt<'_>, own: &Assignment) -> AllowedEvents {
        let (given, own) = (
            attempt.given(self.background()),
            Layers(own, Some(self.background())),
        );
        let musts = self.scenarios.constraints.store.all(attempt.post);
        let mut demands = attempt.demands(&self.scenarios, &given);
        demands.extend(attempt.goals(&given).as_good_as(&own));
        let mut leaves = Expr::mentioned(musts.iter().chain(&demands));
        leaves.sort_by_key(Variable::rank);
        let mut allowed = AllowedEvents {
            musts,
            demands,
            leaves,
            example: Assignment::default(),
        };
        allowed.example = allowed.normalized(own);
        allowed
    }
}

impl AllowedEvents {
    /// A value for each leaf, which is the default for those of other variants.
    fn normalized(&self, values: Layers<'_>) -> Assignment {
        let value = |leaf: Variable| {
            let value = values
                .lookup(leaf)
                .filter(|_| leaf.is_active(|tag| values.lookup(tag)));
            (leaf, value.unwrap_or(&leaf.domain().default).clone())
        };
        self.leaves.iter().copied().map(value).collect()
    }

    fn contains(&self, values: &Assignment) -> bool {
        let normal = self.normalized(Layers(values, None));
        let is_possible = |(leaf, value): (Variable, &Number)| match normal.value(leaf) {
            Some(_) => leaf.domain().contains(value),
            None => *value == leaf.domain().default,
        };
        let mut formulas = self.musts.iter().chain(&self.demands);
        values.iter().all(is_possible) && formulas.all(|it| Layers(&normal, None).satisfies(it))
    }

    /// Gives each leaf in turn its wanted value, where those before it leave that possible.
    fn nearest(
        &self,
        wanted: &ScriptEvent,
        repair: Repair,
        solver: &mut Solver,
    ) -> Result<Option<Assignment>, Error> {
        let (mut demands, mut leaves) = (self.demands.clone(), self.leaves.clone());
        let mut solve = |demands: &[Expr]| {
            let values = solver.solve(&self.musts, demands)?;
            Ok(values.map(|values| self.normalized(Layers(&values, None))))
        };
        let mut nearest = wanted.bounds.is_empty().then(|| self.example.clone());
        for bound in &wanted.bounds {
            demands.push(bound.clone());
            nearest = solve(&demands)?;
            if nearest.is_some() {
                break;
            }
            demands.pop();
        }
        let Some(mut nearest) = nearest else {
            return Ok(None);
        };
        if repair == Repair::KeepLast {
            leaves.sort_by_key(|leaf| Reverse(leaf.whole().rank()));
        }
        for leaf in leaves {
            if !leaf.is_active(|tag| nearest.value(tag)) {
                continue;
            }
            let value = wanted.values.value(leaf).unwrap_or(&leaf.domain().default);
            demands.push(Expr::binary(
                Op::Eq,
                Expr::Var(leaf),
                leaf.constant(value.clone()),
            ));
            if nearest.value(leaf) != Some(value) {
                match solve(&demands)? {
                    Some(values) => nearest = values,
                    None => drop(demands.pop()),
                }
            }
        }
        Ok(Some(nearest))
    }
}
