//! Items that stay where they are put, for those that need no order.

use std::ops::{Index, IndexMut};

use super::Handle;

pub(crate) struct Slab<T> {
    items: Vec<Option<T>>,
    free: Vec<Handle>,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            free: Vec::new(),
        }
    }
}

const IN_USE: &str = "a handle is dropped with its item";

impl<T> Slab<T> {
    #[inline]
    pub fn insert(&mut self, item: T) -> Handle {
        let handle = self.free.pop().unwrap_or_else(|| self.grow());
        // The place is empty, so there is nothing to drop.
        std::mem::forget(self.items[handle.0 as usize].replace(item));
        handle
    }

    #[cold]
    fn grow(&mut self) -> Handle {
        let place = u32::try_from(self.items.len()).expect("fewer than 2^32 items fit in memory");
        self.items.push(None);
        Handle(place)
    }

    #[inline]
    pub fn remove(&mut self, handle: Handle) -> T {
        self.free.push(handle);
        self.items[handle.0 as usize].take().expect(IN_USE)
    }

    pub fn len(&self) -> usize {
        self.items.len() - self.free.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Handle, &T)> {
        let places = self.items.iter().zip(0..);
        places.filter_map(|(item, place)| Some((Handle(place), item.as_ref()?)))
    }

    pub fn handles(&self) -> impl Iterator<Item = Handle> {
        self.iter().map(|(handle, _)| handle)
    }

    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.items.iter().flatten()
    }
}

impl<T> Index<Handle> for Slab<T> {
    type Output = T;

    #[inline]
    fn index(&self, handle: Handle) -> &T {
        self.items[handle.0 as usize].as_ref().expect(IN_USE)
    }
}

impl<T> IndexMut<Handle> for Slab<T> {
    #[inline]
    fn index_mut(&mut self, handle: Handle) -> &mut T {
        self.items[handle.0 as usize].as_mut().expect(IN_USE)
    }
}
