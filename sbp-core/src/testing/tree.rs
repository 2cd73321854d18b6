//! Shrinking a run: an edit gives the events to ask for, and the model then runs as near to them
//! as it can. So every candidate is a run of the model.

use std::cmp::Ordering;
use std::fmt;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use foldhash::HashSet;
use foldhash::fast::FixedState;
use proptest::strategy::ValueTree;
use proptest::test_runner::Config;

use super::edits::Edit;
use super::values::distance;
use crate::formula::{Event, Valuation};
use crate::run::{End, Model, Trace};
use crate::scenario::QuietPanics;

/// Shrinking goes round its edits until none helps. Real numbers could keep it going for ever.
const MAX_ROUNDS: usize = 20;

/// One run of [`Traces`](crate::Traces), as proptest shrinks it.
#[derive(Clone)]
pub struct TraceTree {
    model: Model,
    allows_deadlocks: bool,
    /// The smallest run known to fail the test.
    best: Trace,
    /// The run that is being tested, and the edit that gave it.
    candidate: Option<(Trace, Edit)>,
    /// The edits that are left in this round, as a stack.
    edits: Vec<Edit>,
    /// Hashes of the candidates so far. proptest allows few tests, so no candidate is given twice.
    tried: HashSet<u64>,
    rounds_left: usize,
    has_shrunk_this_round: bool,
    /// Whether anyone has asked for the candidate by `current`. If not, it has not been tested.
    is_seen: Flag,
    /// The runner's limits on shrinking. The runner checks them only between tests, and an adaptor
    /// such as `prop_filter` can ask for many candidates with no test.
    max_candidates: usize,
    max_time: Option<Duration>,
    began: Option<Instant>,
}

/// A `Cell<bool>` that is `Sync`.
#[derive(Default)]
struct Flag(AtomicBool);

impl Clone for Flag {
    fn clone(&self) -> Self {
        Self(self.0.load(Relaxed).into())
    }
}

impl TraceTree {
    pub(super) fn new(model: Model, allows_deadlocks: bool, trace: Trace, config: &Config) -> Self {
        let max_time = Duration::from_millis(config.max_shrink_time.into());
        Self {
            is_seen: Flag::default(),
            max_candidates: config.max_shrink_iters() as usize,
            max_time: (!max_time.is_zero()).then_some(max_time),
            began: None,
            model,
            allows_deadlocks,
            best: trace,
            candidate: None,
            edits: vec![Edit::Values, Edit::Drops, Edit::Prefix { least: 0 }],
            tried: HashSet::default(),
            rounds_left: MAX_ROUNDS,
            has_shrunk_this_round: false,
        }
    }

    fn next_candidate(&mut self) -> Option<(Trace, Edit)> {
        let (_quiet, began) = (
            QuietPanics::new(),
            *self.began.get_or_insert_with(Instant::now),
        );
        self.is_seen = Flag::default();
        loop {
            if self.max_time.is_some_and(|limit| began.elapsed() > limit) {
                return None;
            }
            if self.edits.is_empty() && self.has_shrunk_this_round && self.rounds_left > 0 {
                (self.has_shrunk_this_round, self.rounds_left) = (false, self.rounds_left - 1);
                self.edits = vec![Edit::Values, Edit::Drops];
            }
            let (mut edit, events) = (self.edits.pop()?, self.best.events());
            let Some((wanted, repair)) = edit.apply(events) else {
                self.edits.extend(edit.parts(events).into_iter().rev());
                continue;
            };
            // A run on which the model fails says nothing about the code under test.
            if let Ok(followed) = self.model.follow_script(wanted, repair) {
                if followed.is_exact {
                    edit.skip_other_repairs();
                }
                let shorter = followed.trace.events();
                if compare(shorter, events).is_lt()
                    && self.tried.insert(FixedState::default().hash_one(shorter))
                {
                    return Some((self.with_allowed_end(followed.trace), edit));
                }
            }
            self.edits.extend(edit.after_miss(events));
        }
    }

    /// Takes a deadlock off the end of a trace, unless deadlocks are allowed. The events before it
    /// are a run too.
    fn with_allowed_end(&self, trace: Trace) -> Trace {
        match trace.end() {
            End::Deadlock(_) if !self.allows_deadlocks => {
                Trace::of(trace.events().to_vec(), End::StepLimit)
            }
            _ => trace,
        }
    }
}

/// Orders runs by simplicity: the shorter is less, and of two equally long ones, that whose first
/// differing value is nearer its default.
fn compare(these: &[Event], those: &[Event]) -> Ordering {
    let compare_events = |(this, that): (&Event, &Event)| {
        let moved = this
            .compared_values()
            .into_iter()
            .chain(that.compared_values());
        let mut leaves = Vec::from_iter(moved.map(|(leaf, _)| leaf));
        leaves.sort_by_key(|leaf| leaf.rank());
        leaves.into_iter().find_map(|leaf| {
            let [this, that] = [this, that].map(|it| it.value(leaf).map(|it| distance(leaf, it)));
            this.partial_cmp(&that).filter(|order| order.is_ne())
        })
    };
    let by_values = || these.iter().zip(those).find_map(compare_events);
    (these.len().cmp(&those.len())).then_with(|| by_values().unwrap_or(Ordering::Equal))
}

impl ValueTree for TraceTree {
    type Value = Trace;

    fn current(&self) -> Trace {
        self.is_seen.0.store(true, Relaxed);
        self.candidate
            .as_ref()
            .map_or(&self.best, |it| &it.0)
            .clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some((trace, edit)) = self.candidate.take() {
            self.edits
                .extend(edit.after_hit(self.best.events(), trace.events()));
            (self.best, self.has_shrunk_this_round) = (trace, true);
        }
        self.candidate = self.next_candidate();
        self.candidate.is_some()
    }

    /// Goes on to the next candidate, and back to the best run only when there is none, since going
    /// back would cost proptest a test of that run. At a limit, proptest calls this with no test in
    /// between until it gives `false`, so then it goes straight back.
    fn complicate(&mut self) -> bool {
        let Some((_, edit)) = self.candidate.take() else {
            return false;
        };
        self.edits.extend(edit.after_miss(self.best.events()));
        if self.is_seen.0.load(Relaxed) && self.tried.len() < self.max_candidates {
            self.candidate = self.next_candidate();
        }
        true
    }
}

impl fmt::Debug for TraceTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.candidate.as_ref().map_or(&self.best, |it| &it.0);
        f.debug_tuple("TraceTree").field(shown).finish()
    }
}
