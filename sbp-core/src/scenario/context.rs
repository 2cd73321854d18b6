//! What a body calls while it runs from one yield to the next: it collects the yield's labels and
//! the spawned scenarios, and stops a body that never yields.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::time::{Duration, Instant};

use super::statement::{Fairness, Label};
use super::{Role, Scenario, SyncStatement, Wake, Weight};
use crate::error::Error;
use crate::formula::{Expr, Location, Number};

/// How far a scenario, with all that it starts, may go between two steps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StallLimits {
    pub time: Duration,
    pub starts: usize,
}

impl Default for StallLimits {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(1),
            starts: 1_000_000,
        }
    }
}

/// The panic payload that unwinds a body which has used up its [`StallLimits`].
pub(super) struct Stall {
    pub location: Option<Location>,
    pub message: String,
}

/// The panic payload that unwinds a body when it starts a scenario that was copied from a run.
pub(super) struct FailedStart(pub Error);

pub struct Context {
    /// Whether each scenario that starts is to keep the text of its call, for the HTML page.
    pub(crate) keeps_calls: bool,
    pub(super) statement: SyncStatement,
    pub(super) spawned: VecDeque<Scenario>,
    /// The yields that have been reached. Only a search keeps this.
    pub(crate) coverage: Option<super::Coverage>,
    /// The `weight` of the yield that is being stated.
    chance: Weight,
    /// The message for the first weight at that yield that is not valid.
    bad_weight: Option<String>,
    limits: StallLimits,
    laps: u64,
    starts: usize,
    since: Option<Instant>,
}

impl Context {
    pub(crate) fn new(limits: StallLimits) -> Self {
        Self {
            keeps_calls: false,
            statement: SyncStatement::default(),
            spawned: VecDeque::new(),
            coverage: None,
            chance: Weight::ONE,
            bad_weight: None,
            limits,
            laps: 0,
            starts: 0,
            since: None,
        }
    }

    /// Resets the stall limits, and drops what a failed move had spawned.
    #[inline]
    pub(super) fn renew(&mut self) {
        self.spawned.clear();
        (self.laps, self.starts, self.since) = (0, 0, None);
    }

    #[inline]
    pub(super) fn clear_statement(&mut self) {
        self.statement.clear();
        (self.chance, self.bad_weight) = (Weight::ONE, None);
    }

    /// Completes the statement once a yield has given all its labels, which come in any order. The
    /// error names a bad weight or a formula with no meaning.
    #[inline]
    pub(super) fn finish_statement(&mut self) -> Result<(), String> {
        if self.chance != Weight::ONE {
            self.scale_weights();
        }
        match self.bad_weight.is_some() || self.statement.clauses.iter().any(|it| it.1.is_flawed())
        {
            true => Err(self.describe_fault()),
            false => Ok(()),
        }
    }

    #[cold]
    fn describe_fault(&mut self) -> String {
        let flawed = self.statement.clauses.iter().find(|it| it.1.is_flawed());
        let flaw = flawed.map(|(role, formula)| {
            let flaw = formula.flaw().unwrap_or_default();
            format!("{flaw} in `{}`", role.applied_to(formula))
        });
        self.bad_weight.take().or(flaw).unwrap_or_default()
    }

    #[cold]
    fn scale_weights(&mut self) {
        for index in 0..self.statement.clauses.len() {
            if let Role::May(own) = self.statement.clauses[index].0 {
                self.statement.clauses[index].0 = Role::May(self.checked(own.0 * self.chance.0));
            }
        }
    }

    fn checked(&mut self, chance: f64) -> Weight {
        Weight::new(chance).unwrap_or_else(|| {
            self.refuse_weight(format!(
                "a weight must be positive and finite, not {chance}"
            ));
            Weight::ONE
        })
    }

    fn refuse_weight(&mut self, message: String) {
        self.bad_weight.get_or_insert(message);
    }

    #[inline]
    fn state(&mut self, role: Role, expr: Expr) {
        // Unlike `push`, this writes the clause in its place, with no copy on the stack.
        self.statement.clauses.extend(std::iter::once((role, expr)));
    }

    #[inline]
    pub fn may(&mut self, formula: Expr) {
        self.state(Role::May(Weight::ONE), formula);
    }

    #[inline]
    pub fn may_with_weight(&mut self, formula: Expr, chance: f64) {
        let weight = self.checked(chance);
        self.state(Role::May(weight), formula);
    }

    /// Sets the weight of the yield's `may`s. Of several weights at one yield, the last counts.
    pub fn weight(&mut self, chance: f64) {
        self.chance = self.checked(chance);
    }

    /// Sets the yield's timeout. Of several at one yield, the shortest counts.
    pub fn timeout(&mut self, duration: Duration) {
        let other = self.statement.timeouts.pop().unwrap_or(duration);
        self.statement.timeouts.push(duration.min(other));
    }

    pub fn fair(&mut self) {
        self.statement.fairness = self.statement.fairness.max(Some(Fairness::Weak));
    }

    pub fn strongly_fair(&mut self) {
        self.statement.fairness = Some(Fairness::Strong);
    }

    #[inline]
    pub fn must(&mut self, formula: Expr) {
        self.state(Role::Must, formula);
    }

    #[inline]
    pub fn wait_for(&mut self, formula: Expr) {
        self.state(Role::WaitFor, formula);
    }

    #[inline]
    pub fn request(&mut self, formula: Expr) {
        self.may(formula.clone());
        self.wait_for(formula);
    }

    #[inline]
    pub fn block(&mut self, formula: Expr) {
        self.must(formula.negation());
    }

    pub fn interrupt(&mut self, formula: Expr) {
        self.state(Role::Interrupt(Wake::OWN), formula);
    }

    /// Adds a soft constraint. `weight` must be a constant, positive integer.
    pub fn soft(&mut self, formula: Expr, weight: Expr) {
        match weight.constant() {
            Some(value) if value.is_integer() && value > Number::ZERO => {
                self.state(Role::Soft(value), formula);
            }
            _ => self.refuse_weight(format!(
                "the weight of `soft` must be a positive integer, not {weight}"
            )),
        }
    }

    pub fn maximize(&mut self, term: Expr) {
        self.state(Role::Maximize, term);
    }

    pub fn minimize(&mut self, term: Expr) {
        self.state(Role::Minimize, term);
    }

    pub fn label<L: Debug + PartialEq + Send + Sync + 'static>(&mut self, label: L, formula: Expr) {
        self.state(Role::Custom(Label::new(label)), formula);
    }

    /// Sets the yield's priority. Of several at one yield, the last counts.
    pub fn priority(&mut self, rank: i32) {
        self.statement.priority = rank;
    }

    pub fn must_finish(&mut self) {
        self.statement.must_finish = true;
    }

    pub fn spawn(&mut self, scenario: Scenario) {
        self.admit(&scenario);
        self.spawned.push_back(scenario);
    }

    /// Counts a lap of a loop that has yields in it, and unwinds the body if its time is up.
    #[inline]
    pub fn lap(&mut self, location: Location) {
        if self.is_overdue() {
            let message = format!(
                "the loop went round for {:?} without reaching a yield (`Model::stall_limit` \
                 sets this limit)",
                self.limits.time
            );
            stall(Some(location), message);
        }
    }

    /// Counts a scenario that `spawn` or `yield from` starts, and unwinds the body if that is not
    /// allowed.
    pub(super) fn admit(&mut self, scenario: &Scenario) {
        if let Err(error) = scenario.check_unstarted() {
            std::panic::resume_unwind(Box::new(FailedStart(error)));
        }
        self.starts += 1;
        let (limit, setter) = if self.starts > self.limits.starts {
            (
                format!("more than {} scenarios", self.limits.starts),
                "spawn_limit",
            )
        } else if self.is_overdue() {
            (
                format!("scenarios for {:?}", self.limits.time),
                "stall_limit",
            )
        } else {
            return;
        };
        let message = format!(
            "`spawn` or `yield from` started {limit} with no step between them \
             (`Model::{setter}` sets this limit)"
        );
        stall(None, message);
    }

    /// Counts a lap, and says whether the time limit has passed. The first few laps, which are all
    /// that most steps take, do not read the clock.
    #[inline]
    fn is_overdue(&mut self) -> bool {
        self.laps += 1;
        self.laps > 4
            && (self.laps < 256 || self.laps.is_multiple_of(16))
            && self.since.get_or_insert_with(Instant::now).elapsed() > self.limits.time
    }
}

#[cold]
fn stall(location: Option<Location>, message: String) -> ! {
    std::panic::resume_unwind(Box::new(Stall { location, message }))
}
