//! Steps of real size, whose inputs change at every step. `peers/real_steps.py` has the same problems.
//!
//! The check is the sum of the optimal values. No input depends on an earlier event, so the check
//! does not depend on how ties are broken.

mod energy;
mod geometry;
mod orders;
mod schedules;

use std::time::Duration;

use sbp_runtime::prelude::*;
use serde::{Deserialize, Serialize};

/// Its name in snake case is that of the peer's function.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Battery,
    Assign,
    Commit,
    Site,
    Nearest,
    NearestSquared,
    Roster,
    RosterWithWishes,
    Queens,
    OrdersOpen,
    Softs,
}

/// What the host does at each step, once it has set the inputs.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Action {
    Step,
    StepWithin(Duration),
    /// Takes an explained step, and prints the explanation.
    Explain,
    /// Offers an event that the `must`s refuse, and prints the conflict.
    RefusedOffer,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct RealSteps {
    pub kind: Kind,
    pub size: usize,
    pub steps: usize,
    pub action: Action,
    pub readings: Readings,
}

/// How the real inputs are given.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Readings {
    ShortDecimals,
    /// With all the digits of an `f64`, as a sensor gives them.
    Unrounded,
}

type Feed = dyn Fn(&mut Run, usize) -> Result<(), sbp_runtime::Error>;
type Value = dyn Fn(&Event, usize) -> f64;

pub struct Problem {
    pub model: Model,
    /// Sets the inputs of the step with this number.
    pub feed: Box<Feed>,
    /// What the event of that step adds to the check.
    pub value: Box<Value>,
    /// An outside event that no inputs allow.
    pub impossible: Formula,
}

scenario!(
    fn always(rule: Formula) {
        yield must(rule);
    }

    fn prefer(wish: Formula, weight: i64) {
        yield soft(wish, weight);
    }

    fn tick() {
        yield may(true);
    }

    fn most(term: Formula<Real>) {
        yield maximize(term);
    }

    fn least(term: Formula<Real>) {
        yield minimize(term);
    }

    fn fewest(term: Formula<Int>) {
        yield minimize(term);
    }
);

impl RealSteps {
    pub const fn new(kind: Kind, size: usize, steps: usize) -> Self {
        Self {
            kind,
            size,
            steps,
            action: Action::Step,
            readings: Readings::ShortDecimals,
        }
    }

    pub fn name(self) -> String {
        let name = serde_json::to_value(self.kind).expect("it is plain data");
        name.as_str().expect("a kind is a name").to_owned()
    }

    pub fn problem(self) -> Problem {
        let Self { size, readings, .. } = self;
        let mut problem = match self.kind {
            Kind::Battery => energy::battery(size, readings),
            Kind::Commit => energy::commit(size, readings),
            Kind::Site => energy::site(size, readings),
            Kind::Nearest => geometry::nearest(size, false, readings),
            Kind::NearestSquared => geometry::nearest(size, true, readings),
            Kind::Softs => geometry::softs(size),
            Kind::Assign => schedules::assign(size),
            Kind::Roster => schedules::roster(size, false),
            Kind::RosterWithWishes => schedules::roster(size, true),
            Kind::Queens => schedules::queens(size),
            Kind::OrdersOpen => orders::with_open_amounts(size),
        };
        problem.model = problem.model.timeout(Duration::from_secs(10));
        #[cfg(not(feature = "released"))]
        if let Action::StepWithin(time) = self.action {
            problem.model = problem.model.optimize_within(time);
        }
        problem
    }
}

impl Problem {
    fn new(
        model: Model,
        feed: impl Fn(&mut Run, usize) -> Result<(), sbp_runtime::Error> + 'static,
        value: impl Fn(&Event, usize) -> f64 + 'static,
    ) -> Self {
        Self {
            model,
            feed: Box::new(feed),
            value: Box::new(value),
            impossible: false.into(),
        }
    }
}

impl Readings {
    fn of(self, value: f64) -> f64 {
        match self {
            Self::ShortDecimals => value,
            Self::Unrounded => value + (value * 1234.5).sin() / 1000.0,
        }
    }
}

/// A number below `bound` that looks random. The peer has the same function.
fn noise(item: usize, step: usize, bound: u64) -> i64 {
    let mixed = ((item as u64 + 1) * 7919 + (step as u64 + 1) * 104_729) % 1_000_003;
    (mixed * mixed % 1_000_003 * mixed % 999_983 % bound) as i64
}

fn hundredths(count: i64) -> f64 {
    count as f64 / 100.0
}

fn reals(name: &str, count: usize, low: f64, high: f64) -> Vec<Var<Real>> {
    Vec::from_iter((0..count).map(|i| Var::with_range(format!("{name}{i}"), low..=high)))
}

fn flags(name: &str, count: usize) -> Vec<Var<Bool>> {
    Vec::from_iter((0..count).map(|i| Var::new(format!("{name}{i}"))))
}

fn inputs<S: Sort>(name: &str, count: usize) -> Vec<Var<S>> {
    Vec::from_iter((0..count).map(|i| Var::input(format!("{name}{i}"))))
}
