//! Values that many events share: the inputs, and what lasting `must`s need.
//!
//! Events that are still held keep the values that they had. So that a change need not copy a
//! large set, a few earlier copies are kept, and one that no event holds is brought up to date.

use std::sync::Arc;

use crate::formula::{Assignment, Number, Valuation, Variable};

/// Up to this many values, a new copy costs less than keeping track of old ones.
const SMALL: usize = 16;

/// The earlier copies to keep: the run holds the latest event, and the host may hold two.
const SPARES: usize = 3;

#[derive(Default)]
pub(super) struct Background {
    pub values: Arc<Assignment>,
    /// Earlier copies of `values`, each with the variables that have changed since it was current.
    spares: Vec<(Arc<Assignment>, Vec<Variable>)>,
}

impl Background {
    /// Gives a variable a value, or with `None` takes its value away.
    pub fn set(&mut self, variable: Variable, value: Option<Number>) {
        if self.values.len() > SMALL && Arc::strong_count(&self.values) > 1 {
            self.switch_to_spare();
        }
        set(&mut self.values, variable, value);
        self.spares.retain_mut(|(spare, changed)| {
            changed.push(variable);
            changed.len() < spare.len()
        });
    }

    fn switch_to_spare(&mut self) {
        let unheld = (self.spares.iter()).position(|(spare, _)| Arc::strong_count(spare) == 1);
        let (mut next, changed) = match unheld {
            Some(place) => self.spares.remove(place),
            None => (self.values.clone(), Vec::new()),
        };
        for variable in changed {
            set(&mut next, variable, self.values.value(variable).cloned());
        }
        if self.spares.len() == SPARES {
            self.spares.remove(0);
        }
        let held = std::mem::replace(&mut self.values, next);
        self.spares.push((held, Vec::new()));
    }
}

fn set(values: &mut Arc<Assignment>, variable: Variable, value: Option<Number>) {
    match value {
        Some(value) => Arc::make_mut(values).set(variable, value),
        None => Arc::make_mut(values).unset(variable),
    }
}
