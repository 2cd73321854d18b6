//! A list whose items can be taken out by handle in constant time.

use std::ops::{Index, IndexMut};

use super::Handle;

/// A bag's items lie side by side, in an order that depends only on what was put in and taken out.
#[derive(Clone)]
pub(crate) struct Bag<T> {
    items: Vec<T>,
    /// Two lists in one allocation. The first column has the items' handles in the items' order,
    /// and then the free handles. The second column has, at each handle's key, that handle's place
    /// in the first.
    table: Vec<(Handle, u32)>,
}

impl<T> Default for Bag<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            table: Vec::new(),
        }
    }
}

impl<T> Bag<T> {
    #[inline]
    pub fn insert(&mut self, item: T) -> Handle {
        let place = self.items.len();
        if place == self.table.len() {
            self.table.push((Handle::new(place), place as u32));
        }
        self.items.push(item);
        self.table[place].0
    }

    #[inline]
    pub fn remove(&mut self, handle: Handle) -> T {
        let place = self.swap_handles(handle, self.items.len() - 1);
        self.items.swap_remove(place)
    }

    /// Swaps the item of `handle` with the item at `place`.
    pub fn move_to(&mut self, handle: Handle, place: usize) {
        let from = self.swap_handles(handle, place);
        self.items.swap(from, place);
    }

    /// Swaps `handle` with the handle at `place`, and gives the place that `handle` had.
    #[inline]
    fn swap_handles(&mut self, handle: Handle, place: usize) -> usize {
        let (from, other) = (self.place(handle), self.table[place].0);
        (self.table[from].0, self.table[place].0) = (other, handle);
        self.table[other.key()].1 = from as u32;
        self.table[handle.key()].1 = place as u32;
        from
    }

    #[inline]
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn handles(&self) -> impl Iterator<Item = Handle> {
        self.table[..self.items.len()].iter().map(|it| it.0)
    }

    /// Where the item is in [`Self::items`].
    #[inline]
    pub fn place(&self, handle: Handle) -> usize {
        self.table[handle.key()].1 as usize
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
