//! The key of an item in a [`Bag`](super::Bag) or a [`Slab`].

use std::ops::{Index, IndexMut};

use slab::Slab;

/// Names an item until the item is removed. A later item may then get the same handle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Handle(u32);

impl Handle {
    pub fn new(key: usize) -> Self {
        Self(key.try_into().expect("fewer than 2^32 items fit in memory"))
    }

    pub fn key(self) -> usize {
        self.0 as usize
    }
}

impl<T> Index<Handle> for Slab<T> {
    type Output = T;

    #[inline]
    fn index(&self, handle: Handle) -> &T {
        &self[handle.key()]
    }
}

impl<T> IndexMut<Handle> for Slab<T> {
    #[inline]
    fn index_mut(&mut self, handle: Handle) -> &mut T {
        &mut self[handle.key()]
    }
}
