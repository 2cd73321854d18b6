//! A model's runs as a proptest strategy.

mod edits;
mod tree;
mod values;

use proptest::prelude::any;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::{Reason, TestRunner};

pub use self::tree::TraceTree;
use crate::formula::Event;
use crate::run::{End, Model, Table, Trace};
use crate::scenario::QuietPanics;

/// The runs of a model, as a proptest [`Strategy`]. [`Model::traces`] makes one.
#[derive(Clone, Debug)]
#[must_use = "a strategy does nothing until proptest is given it"]
pub struct Traces {
    model: Model,
    max_steps: usize,
    allows_deadlocks: bool,
}

impl Model {
    /// A proptest strategy of this model's [runs](Self::run) of up to `max_steps` events, with
    /// [random values](Self::random_values) and proptest's seeds. Needs the `proptest` feature.
    ///
    /// A failing run shrinks to fewer events, and to values nearer their defaults. Each run on the
    /// way is one that the model allows.
    ///
    /// If the model itself deadlocks, fails an assertion or meets another error, the test aborts
    /// with that run and its cause. The code under test is not given it.
    pub fn traces(&self, max_steps: usize) -> Traces {
        Traces {
            model: self.clone().random_values(true),
            max_steps,
            allows_deadlocks: false,
        }
    }
}

impl Traces {
    /// Takes a deadlock for an ordinary [end](Trace::end) of a run.
    pub fn allow_deadlocks(mut self) -> Self {
        self.allows_deadlocks = true;
        self
    }
}

impl Strategy for Traces {
    type Tree = TraceTree;
    type Value = Trace;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let seed = any::<u64>().new_tree(runner)?.current();
        let (model, _quiet) = (self.model.clone().seed(seed), QuietPanics::new());
        let blame = |events: &[Event], cause: String| {
            Reason::from(format!(
                "the model is at fault, not the code under test:\n{}{cause}\n\
                 `model.seed({seed}).random_values(true).run({})` repeats this run",
                Table::new(events),
                self.max_steps
            ))
        };
        let trace = (model.run(self.max_steps))
            .map_err(|error| blame(error.events(), error.to_string()))?;
        if matches!(trace.end(), End::Deadlock(_)) && !self.allows_deadlocks {
            let advice = "`traces(…).allow_deadlocks()` takes a deadlock for an ordinary end";
            return Err(blame(trace.events(), format!("{}\n{advice}", trace.end())));
        }
        Ok(TraceTree::new(
            model,
            self.allows_deadlocks,
            trace,
            runner.config(),
        ))
    }
}
