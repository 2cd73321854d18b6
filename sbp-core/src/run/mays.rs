//! The `may`s of a run.

use foldhash::HashMap;

use crate::formula::{Number, Variable};
use crate::index::{Bag, Handle, Lists, Ticket};
use crate::rules::Request;

/// The most variables by which the `may`s are indexed at once.
const MAX_INDEXES: usize = 4;

#[derive(Default)]
pub(super) struct Mays {
    requests: Bag<Request>,
    /// How many `may`s have a weight other than 1.
    weighted: usize,
    /// The indexes by value, oldest first. Each is built when a step first needs it.
    indexes: Vec<ByValue>,
}

/// The `may`s by the value that they need of one variable. Those that need no one value are under
/// `None`.
struct ByValue {
    variable: Variable,
    lists: Lists<Option<Number>>,
    tickets: HashMap<Handle, Ticket>,
}

impl Mays {
    #[inline]
    pub fn all(&self) -> &[Request] {
        self.requests.items()
    }

    #[inline]
    pub fn has_weights(&self) -> bool {
        self.weighted > 0
    }

    #[inline]
    pub fn get(&self, handle: Handle) -> &Request {
        &self.requests[handle]
    }

    #[inline]
    pub fn place(&self, handle: Handle) -> usize {
        self.requests.place(handle)
    }

    #[inline]
    pub fn insert(&mut self, may: Request) -> Handle {
        self.weighted += usize::from(may.weight != 1.0);
        let handle = self.requests.insert(may);
        for index in &mut self.indexes {
            index.insert(handle, &self.requests[handle]);
        }
        handle
    }

    #[inline]
    pub fn remove(&mut self, handle: Handle) {
        let may = self.requests.remove(handle);
        self.weighted -= usize::from(may.weight != 1.0);
        for index in &mut self.indexes {
            if let Some(ticket) = index.tickets.remove(&handle) {
                index.lists.remove(index.needed_by(&may), ticket);
            }
        }
    }

    /// Moves each `may` to the place given for it. The places must all differ.
    pub fn arrange(&mut self, places: impl IntoIterator<Item = (Handle, usize)>) {
        for (handle, place) in places {
            self.requests.move_to(handle, place);
        }
    }

    /// The places, in order, of the `may`s that need no other value of `variable` than `value`.
    pub fn compatible_with(&mut self, variable: Variable, value: Number) -> Vec<usize> {
        let known = (self.indexes.iter()).position(|index| index.variable == variable);
        let place = known.unwrap_or_else(|| self.index_by(variable));
        let lists = &self.indexes[place].lists;
        let mays = lists.get(&Some(value)).chain(lists.get(&None));
        let mut places: Vec<_> = mays.map(|may| self.place(may)).collect();
        places.sort_unstable();
        places
    }

    fn index_by(&mut self, variable: Variable) -> usize {
        let mut index = ByValue {
            variable,
            lists: Lists::default(),
            tickets: HashMap::default(),
        };
        for (handle, may) in self.requests.handles().zip(self.all()) {
            index.insert(handle, may);
        }
        if self.indexes.len() == MAX_INDEXES {
            self.indexes.remove(0);
        }
        self.indexes.push(index);
        self.indexes.len() - 1
    }
}

impl ByValue {
    #[inline]
    fn insert(&mut self, handle: Handle, may: &Request) {
        let ticket = self.lists.push(self.needed_by(may), handle);
        self.tickets.insert(handle, ticket);
    }

    fn needed_by(&self, may: &Request) -> Option<Number> {
        let mut needed = None;
        may.formula.for_each_pinned(true, &mut |variable, value| {
            if variable == self.variable {
                needed = Some(value);
            }
        });
        needed
    }
}
