//! The order of timeouts, requests, posts and offers. Steps, offers, replays and searches all take
//! it from here.
//!
//! 1. A round of timeouts, if [`Due::precedes`] the event.
//! 2. The [`Turn`]s, until one gives an event. After a round or a wait the order starts again.

use super::{Attempt, Plan};
use crate::formula::Source;
use crate::rules::ScenarioSet;

/// Whether a timeout is due at the present instant.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Due {
    #[default]
    No,
    /// A timeout is due, and no round has fired at this instant since the latest event.
    FirstRound,
    /// A timeout is due again after a round, as only a timeout of no length can be.
    LaterRound,
}

impl Due {
    pub fn new(is_due: bool, has_fired: bool) -> Self {
        match (is_due, has_fired) {
            (false, _) => Self::No,
            (true, false) => Self::FirstRound,
            (true, true) => Self::LaterRound,
        }
    }

    /// Whether the round fires before an event from `source` is looked for. Later rounds wait for
    /// their turn, so that timeouts of no length cannot starve the requests.
    pub fn precedes(self, source: Source) -> bool {
        self == Self::FirstRound || self == Self::LaterRound && source == Source::Offered
    }
}

/// One thing that a step tries, on its way to an event.
#[derive(Clone, Copy)]
pub(crate) enum Turn<'a> {
    /// The rule builds an event.
    Rule(Attempt<'a>),
    /// No request can be met. The oldest post that the `must`s allow is taken.
    Posts,
    /// Time passes, up to the next deadline at most. Only an event that nobody asks for comes later.
    Wait,
    /// There is no event, and the next round fires.
    Round,
}

/// A cursor over a plan's turns. It borrows no scenario, so that a run can change its index between
/// two turns.
pub(crate) struct Turns<'a> {
    plan: &'a Plan,
    due: Due,
    stage: Stage,
    alternative: usize,
    /// Which priority of the alternative comes next, counting from the highest.
    rank: usize,
}

#[derive(Clone, Copy)]
enum Stage {
    Requests,
    AfterPosts,
    Unrequested,
    Over,
}

impl Plan {
    pub fn turns(&self, due: Due) -> Turns<'_> {
        Turns {
            plan: self,
            due,
            stage: Stage::Requests,
            alternative: 0,
            rank: 0,
        }
    }

    /// The rule's turns, in order.
    pub fn attempts<'a>(
        &'a self,
        scenarios: &'a dyn ScenarioSet,
    ) -> impl Iterator<Item = Attempt<'a>> {
        let mut turns = self.turns(Due::No);
        std::iter::from_fn(move || turns.next(scenarios)).filter_map(|turn| match turn {
            Turn::Rule(attempt) => Some(attempt),
            _ => None,
        })
    }
}

impl<'a> Turns<'a> {
    #[inline]
    pub fn next(&mut self, scenarios: &dyn ScenarioSet) -> Option<Turn<'a>> {
        loop {
            match self.stage {
                Stage::Requests if !self.plan.is_requested(self.alternative) => {
                    self.stage = Stage::AfterPosts;
                    return Some(Turn::Posts);
                }
                Stage::AfterPosts => {
                    self.stage = Stage::Unrequested;
                    if self.due == Due::No {
                        return Some(Turn::Wait);
                    }
                }
                Stage::Unrequested if self.alternative == self.plan.alternatives() => {
                    self.stage = Stage::Over;
                    return (self.due != Due::No).then_some(Turn::Round);
                }
                Stage::Requests | Stage::Unrequested => {
                    let attempt = self.plan.attempt(self.alternative, self.rank, scenarios);
                    (self.alternative, self.rank) = match attempt {
                        Some((_, true)) => (self.alternative, self.rank + 1),
                        _ => (self.alternative + 1, 0),
                    };
                    if let Some((attempt, _)) = attempt {
                        return Some(Turn::Rule(attempt));
                    }
                }
                Stage::Over => return None,
            }
        }
    }
}
