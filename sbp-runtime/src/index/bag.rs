//! A list whose items can be taken out by handle in constant time.

use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Handle(pub(super) u32);

/// The items lie side by side, in an order that depends only on what was put in and taken out.
#[derive(Clone)]
pub(crate) struct Bag<T> {
    items: Vec<T>,
    /// First those of the items, and then the free ones.
    handles: Vec<Handle>,
    /// Where each handle is in `handles`.
    places: Vec<u32>,
}

impl<T> Default for Bag<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            handles: Vec::new(),
            places: Vec::new(),
        }
    }
}

impl<T> Bag<T> {
    #[inline]
    pub fn insert(&mut self, item: T) -> Handle {
        let place = self.items.len();
        if place == self.handles.len() {
            let new = u32::try_from(place).expect("fewer than 2^32 items fit in memory");
            self.handles.push(Handle(new));
            self.places.push(new);
        }
        self.items.push(item);
        self.handles[place]
    }

    #[inline]
    pub fn remove(&mut self, handle: Handle) -> T {
        let (place, last) = (self.place(handle), self.items.len() - 1);
        self.places
            .swap(handle.0 as usize, self.handles[last].0 as usize);
        self.handles.swap(place, last);
        self.items.swap_remove(place)
    }

    /// Swaps the item with the one at `place`.
    pub fn move_to(&mut self, handle: Handle, place: usize) {
        let (from, other) = (self.place(handle), self.handles[place]);
        self.places.swap(handle.0 as usize, other.0 as usize);
        self.handles.swap(from, place);
        self.items.swap(from, place);
    }

    #[inline]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn handles(&self) -> &[Handle] {
        &self.handles[..self.items.len()]
    }

    /// Where the item is in [`Self::items`].
    #[inline]
    pub fn place(&self, handle: Handle) -> usize {
        self.places[handle.0 as usize] as usize
    }
}

impl<T> Index<Handle> for Bag<T> {
    type Output = T;

    #[inline]
    fn index(&self, handle: Handle) -> &T {
        &self.items[self.place(handle)]
    }
}

impl<T> IndexMut<Handle> for Bag<T> {
    #[inline]
    fn index_mut(&mut self, handle: Handle) -> &mut T {
        let place = self.place(handle);
        &mut self.items[place]
    }
}
