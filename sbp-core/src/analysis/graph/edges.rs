//! A graph's edges, in a few bytes each.

use super::states::{NO_STATE, StateId};
use crate::analysis::space::EventId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(in crate::analysis) struct Link {
    pub source: StateId,
    pub label: EventId,
    /// The target is `NO_STATE` where an assertion fails.
    pub target: StateId,
}

/// A list of edges. Each is three numbers of varying length: its label, and how its source and its
/// target differ from those of the edge before. A bit beside the label says if the source is the
/// same, and the source is then left out.
#[derive(Clone, Default)]
pub(in crate::analysis) struct Links {
    bytes: Vec<u8>,
    last: (StateId, StateId),
}

impl Links {
    #[inline]
    pub fn push(&mut self, link: Link) {
        let zigzag = |new: u32, old: u32| {
            let difference = new.wrapping_sub(old) as i32;
            u64::from(((difference << 1) ^ (difference >> 31)) as u32)
        };
        let has_source = link.source != self.last.0;
        self.write(u64::from(link.label) << 1 | u64::from(has_source));
        if has_source {
            self.write(zigzag(link.source, self.last.0));
        }
        self.write(zigzag(link.target, self.last.1));
        self.last = (link.source, link.target);
    }

    #[inline]
    fn write(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    /// Moves the edges into a list of exact size, and keeps the buffer for the next batch.
    pub fn take(&mut self) -> Self {
        let taken = self.clone();
        self.bytes.clear();
        self.last = (0, 0);
        taken
    }

    pub fn iter(&self) -> impl Iterator<Item = Link> {
        let (mut bytes, mut source, mut target) = (self.bytes.iter(), 0_u32, 0_u32);
        let mut read = move || {
            let (mut number, mut shift) = (0, 0);
            loop {
                let byte = bytes.next()?;
                (number, shift) = (number | u64::from(byte & 0x7f) << shift, shift + 7);
                if *byte < 0x80 {
                    return Some(number);
                }
            }
        };
        let difference = |zigzag: u64| (zigzag >> 1) as u32 ^ (zigzag as u32 & 1).wrapping_neg();
        std::iter::from_fn(move || {
            let head = read()?;
            if head & 1 == 1 {
                source = source.wrapping_add(difference(read()?));
            }
            target = target.wrapping_add(difference(read()?));
            let label = (head >> 1) as EventId;
            Some(Link {
                source,
                label,
                target,
            })
        })
    }
}

impl Link {
    pub fn target(&self) -> Option<StateId> {
        (self.target != NO_STATE).then_some(self.target)
    }
}
