//! Tests the assumption that a parameter which is compared by identity never changes.
//!
//! No type shows a lock or an atomic inside a closure or an `Arc`. So before a proof is given, the
//! steps of the scenarios that have such a parameter are taken again, and must end as they did.
//! This can refute the assumption, and never proves it.

use std::time::{Duration, Instant};

use fastrand::Rng;
use foldhash::{HashMap, HashSet};

use super::{LocalId, Outcome, Tables};
use crate::analysis::Incomplete;
use crate::formula::Event;
use crate::scenario::{Context, Live, StateKey, Wake};

/// How many steps are recorded. Each is taken again at least once.
const MAX_RECORDED: usize = 10_000;
/// A hidden count may show only after many steps, so they are repeated up to one of these limits.
const ENOUGH_STEPS: usize = 1000;
const ENOUGH_TIME: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(super) struct Recheck {
    /// The local states that have such a parameter.
    pub watched: HashSet<LocalId>,
    /// Each with its outcome.
    steps: Vec<(LocalId, Wake, Event, u32)>,
}

impl Recheck {
    pub fn record(&mut self, id: LocalId, wake: Wake, event: &Event, outcome: u32) {
        if self.watched.contains(&id) && self.steps.len() < MAX_RECORDED {
            self.steps.push((id, wake, event.clone(), outcome));
        }
    }

    /// Why there is no proof, if a step ends differently. `first` has the first copy of each state.
    pub fn run(
        &mut self,
        tables: &Tables,
        first: &[Option<Live>],
        context: &mut Context,
    ) -> Option<Incomplete> {
        let first = |id: LocalId| first[id as usize].as_ref().expect("it is a scenario's");
        // Going on from the latest copy lets a change that each copy has to itself add up.
        let mut latest: HashMap<LocalId, Live> = HashMap::default();
        let (began, mut rng) = (Instant::now(), Rng::with_seed(0));
        for _ in 0..ENOUGH_STEPS.div_ceil(self.steps.len().max(1)) {
            // One scenario may read what another sets and then resets.
            rng.shuffle(&mut self.steps);
            for (id, wake, event, outcome) in &self.steps {
                let mut after = Vec::new();
                let own =
                    (latest.get(id).unwrap_or(first(*id)).try_clone()).and_then(|mut live| {
                        let stands = live.advance(*wake, event, context, &mut after)?;
                        Ok(stands.then_some(live))
                    });
                let is_same = match (own, tables.outcome(*outcome)) {
                    (Ok(own), Outcome::Moves(before)) => {
                        let ids = before.spawned.iter().chain(&before.own);
                        (own.is_some(), after.len()) == (before.own.is_some(), before.spawned.len())
                            && ids.zip(after.into_iter().chain(own)).all(|(id, live)| {
                                let is_same = are_alike(first(*id), &live);
                                latest.insert(*id, live);
                                is_same
                            })
                    }
                    (own, before) => own.is_err() && !matches!(before, Outcome::Moves(_)),
                };
                if !is_same {
                    let origin = first(*id).statement.origin;
                    return Some(Incomplete::Unmodelled {
                        scenario: origin.scenario,
                        location: origin.location,
                        what: "does not always do the same on the same event, as when a parameter \
                               hides a lock or an atomic: keep what changes in a `mut` local, or \
                               pass it in as an input",
                    });
                }
            }
            if began.elapsed() > ENOUGH_TIME {
                break;
            }
        }
        None
    }
}

/// A call or an `Arc` that a step makes has another identity each time.
fn are_alike(a: &Live, b: &Live) -> bool {
    let key = |live: &Live| StateKey::of(&live.scenario).without_identities();
    a.statement == b.statement && key(a) == key(b)
}
