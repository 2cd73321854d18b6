//! The ways to make a run smaller. Each edit knows which to try after it, by whether the test
//! still failed (a hit) or not (a miss).

use super::values::ValueSearch;
use crate::formula::Event;
use crate::run::script::{Repair, ScriptEvent};

/// Up to this many events in a row are dropped at every place, which finds short cycles.
const MAX_SLIDING: usize = 4;

#[derive(Clone)]
pub(super) enum Edit {
    /// Bisects for the shortest prefix that fails, which has at least this many events.
    Prefix {
        least: usize,
    },
    /// Expands to a `Drop` of each size.
    Drops,
    Drop {
        start: usize,
        size: usize,
        /// The repairs that are left to try at this place.
        repairs: &'static [Repair],
    },
    /// Expands to a `Lower` for each value.
    Values,
    Lower(ValueSearch),
}

impl Edit {
    fn drop(start: usize, size: usize) -> Self {
        let repairs: &[_] = match size {
            1 => &[Repair::Skip, Repair::KeepFirst, Repair::KeepLast],
            _ => &[Repair::Skip, Repair::KeepFirst],
        };
        Self::Drop {
            start,
            size,
            repairs,
        }
    }

    /// The edits that this one expands to, in order.
    pub fn parts(&self, events: &[Event]) -> Vec<Self> {
        match self {
            Self::Drops => {
                let halves = std::iter::successors(Some(events.len() / 2), |size| Some(size / 2));
                let large = halves.take_while(|size| *size > MAX_SLIDING);
                let sizes = large.chain((1..=MAX_SLIDING).rev());
                sizes.map(|size| Self::drop(0, size)).collect()
            }
            Self::Values => ValueSearch::all(events)
                .into_iter()
                .map(Self::Lower)
                .collect(),
            _ => Vec::new(),
        }
    }

    /// The events to ask the model for, and how to repair a step that it refuses. It gives `None`
    /// if this edit has no candidate of its own.
    pub fn apply(&self, events: &[Event]) -> Option<(Vec<ScriptEvent>, Repair)> {
        match self {
            Self::Prefix { least } if *least < events.len() => Some((
                wanted(&events[..least.midpoint(events.len())]),
                Repair::Skip,
            )),
            Self::Drop {
                start,
                size,
                repairs,
            } if start + size <= events.len() => {
                let kept = events[..*start].iter().chain(&events[start + size..]);
                Some((wanted(kept), repairs[0]))
            }
            Self::Lower(search) => {
                let mut wanted = wanted(events);
                search.apply(events, &mut wanted)?;
                Some((wanted, Repair::KeepFirst))
            }
            _ => None,
        }
    }

    pub fn skip_other_repairs(&mut self) {
        if let Self::Drop { repairs, .. } = self {
            *repairs = &repairs[..1];
        }
    }

    pub fn after_miss(self, events: &[Event]) -> Option<Self> {
        Some(match self {
            Self::Prefix { least } => Self::Prefix {
                least: least.midpoint(events.len()) + 1,
            },
            Self::Drop {
                start,
                size,
                repairs: [_, repairs @ ..],
            } if !repairs.is_empty() => Self::Drop {
                start,
                size,
                repairs,
            },
            Self::Drop {
                start,
                size: size @ ..=MAX_SLIDING,
                ..
            } => Self::drop(start + 1, size),
            Self::Drop { start, size, .. } => Self::drop(start + size, size),
            Self::Lower(search) => Self::Lower(search.after_miss(events)?),
            Self::Drops | Self::Values => return None,
        })
    }

    pub fn after_hit(self, before: &[Event], after: &[Event]) -> Option<Self> {
        match self {
            Self::Drop { start, size, .. } => Some(Self::drop(start, size)),
            Self::Lower(search) if !search.has_advanced(before, after) => None,
            edit => Some(edit),
        }
    }
}

fn wanted<'a>(events: impl IntoIterator<Item = &'a Event>) -> Vec<ScriptEvent> {
    let wanted = |event: &Event| {
        let chosen = event.assigned().into_iter().filter(|it| !it.0.is_input());
        ScriptEvent {
            values: chosen.map(|(leaf, value)| (leaf, value.clone())).collect(),
            bounds: Vec::new(),
        }
    };
    events.into_iter().map(wanted).collect()
}
