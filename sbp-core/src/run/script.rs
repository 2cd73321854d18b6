//! A run that follows a script: a list of events to take, in place of the seed's choices.
//!
//! Shrinking edits a failing run into such a list, which the model may no longer allow. A replay
//! would stop at the first event that is not allowed. A script skips that event, or takes the
//! nearest allowed one.

use std::any::Any;
use std::cmp::Reverse;
use std::collections::VecDeque;

use super::best_events::BestEvents;
use super::select::{Chooser, Selection};
use super::{End, Model, Run, Step, Trace};
use crate::error::Error;
use crate::formula::{Assignment, Event, Expr, Layers, Number, Valuation, Variable};
use crate::solve::Solver;

/// An event that a script asks for.
#[derive(Clone, Default)]
pub(crate) struct ScriptEvent {
    /// The event's values. Any other variable has its default.
    pub values: Assignment,
    /// Conditions for a substitute. If there are any, an event that stands in for this one meets
    /// the first that can be met.
    pub bounds: Vec<Expr>,
}

/// What to do with a wanted event that is not allowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Repair {
    /// Take an allowed event that keeps what it can of the values, from the first variable declared
    /// on.
    KeepFirst,
    /// Take an allowed event that keeps what it can of the values, from the last variable declared
    /// back.
    KeepLast,
    Skip,
}

/// The chooser that follows a script, with the events that it has yet to take.
struct Script {
    wanted: VecDeque<ScriptEvent>,
    repair: Repair,
    /// Whether the script ran out at the latest step, whose event is then no part of the trace.
    has_ended: bool,
    is_exact: bool,
}

/// The run that a script gave.
pub(crate) struct Followed {
    pub trace: Trace,
    /// Whether the run took each event as it was given, so that any repair gives the same run.
    pub is_exact: bool,
}

impl Model {
    pub(crate) fn follow_script(
        &self,
        wanted: Vec<ScriptEvent>,
        repair: Repair,
    ) -> Result<Followed, Error> {
        let (mut run, mut events) = (Run::new(self, true), Vec::new());
        let script = Script {
            wanted: wanted.into(),
            repair,
            has_ended: false,
            is_exact: true,
        };
        run.choosers.retain(|it| !it.draws());
        run.choosers.insert(0, Box::new(script));
        loop {
            // One step past the last event tells whether the run has come to its end.
            let is_past_last = script_of(&run).wanted.is_empty();
            let step = run.step();
            let script = script_of(&run);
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

fn script_of(run: &Run) -> &Script {
    let first: &dyn Any = &*run.choosers[0];
    first.downcast_ref().expect("a script is the first chooser")
}

impl Chooser for Script {
    fn choose(&mut self, selection: &mut Selection<'_>, chosen: Event) -> Result<Event, Error> {
        let mut best = selection.best_events(selection.any_option(), &chosen);
        best.leaves = Expr::mentioned(best.formulas());
        best.leaves.sort_by_key(Variable::rank);
        while let Some(wanted) = self.wanted.pop_front() {
            let mut values = best.normalized(Layers(&wanted.values, None));
            if !best.contains(&wanted.values) {
                self.is_exact = false;
                if self.repair == Repair::Skip {
                    continue;
                }
                let example = best.normalized(selection.layered(chosen.changes()));
                let nearest =
                    best.nearest(&wanted, example, self.repair, &mut selection.run.solver)?;
                let Some(nearest) = nearest else { break };
                values = nearest;
            }
            // An event lists the variables that it was given, and those that leave a default.
            let given = [&wanted.values, selection.run.background()];
            let listed = values.iter().filter(|(leaf, value)| {
                **value != leaf.domain().default || given.iter().any(|it| it.value(*leaf).is_some())
            });
            let changes = listed.map(|(leaf, value)| (leaf, value.clone()));
            return Ok(selection.run.event(changes.collect(), chosen.source()));
        }
        self.has_ended = true;
        Ok(chosen)
    }
}

impl BestEvents {
    fn contains(&self, values: &Assignment) -> bool {
        let normal = self.normalized(Layers(values, None));
        let is_possible = |(leaf, value): (Variable, &Number)| match normal.value(leaf) {
            Some(_) => leaf.domain().contains(value),
            None => *value == leaf.domain().default,
        };
        let mut formulas = self.formulas();
        values.iter().all(is_possible) && formulas.all(|it| Layers(&normal, None).satisfies(it))
    }

    /// The event nearest to `wanted`. Starting from `example`, which is any of the events, each
    /// leaf in turn gets its wanted value if the leaves before it allow that.
    fn nearest(
        &self,
        wanted: &ScriptEvent,
        example: Assignment,
        repair: Repair,
        solver: &mut Solver,
    ) -> Result<Option<Assignment>, Error> {
        let (mut demands, mut leaves) = (Vec::new(), self.leaves.clone());
        let mut nearest = wanted.bounds.is_empty().then_some(example);
        for bound in &wanted.bounds {
            demands.push(bound.clone());
            nearest = self.find(&demands, solver)?;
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
            demands.push(Expr::Var(leaf).has_value(value));
            if nearest.value(leaf) != Some(value) {
                match self.find(&demands, solver)? {
                    Some(values) => nearest = values,
                    None => drop(demands.pop()),
                }
            }
        }
        Ok(Some(nearest))
    }
}
