//! Items that stay where they are put, for those that need no order.

use std::ops::{Index, IndexMut};

use super::Handle;

pub(crate) struct Slab<T> {
    places: Vec<Place<T>>,
    /// The place that was freed last.
    free: Option<Handle>,
    len: usize,
}

enum Place<T> {
    Taken(T),
    /// With the one that was freed before it.
    Free(Option<Handle>),
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self {
            places: Vec::new(),
            free: None,
            len: 0,
        }
    }
}

#[cold]
fn freed() -> ! {
    unreachable!("a handle is dropped with its item")
}

impl<T> Slab<T> {
    pub fn reserve(&mut self, more: usize) {
        self.places.reserve(more);
    }

    pub fn insert(&mut self, item: T) -> Handle {
        self.len += 1;
        let Some(handle) = self.free else {
            let place = u32::try_from(self.places.len()).expect("fewer than 2^32 fit in memory");
            self.places.push(Place::Taken(item));
            return Handle(place);
        };
        let place = &mut self.places[handle.0 as usize];
        let Place::Free(next) = *place else { freed() };
        (*place, self.free) = (Place::Taken(item), next);
        handle
    }

    pub fn remove(&mut self, handle: Handle) -> T {
        self.len -= 1;
        let free = Place::Free(self.free.replace(handle));
        match std::mem::replace(&mut self.places[handle.0 as usize], free) {
            Place::Taken(item) => item,
            Place::Free(_) => freed(),
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn iter(&self) -> impl Iterator<Item = (Handle, &T)> {
        (self.places.iter().zip(0..)).filter_map(|(place, number)| match place {
            Place::Taken(item) => Some((Handle(number), item)),
            Place::Free(_) => None,
        })
    }

    pub fn handles(&self) -> impl Iterator<Item = Handle> {
        self.iter().map(|(handle, _)| handle)
    }

    pub fn items(&self) -> impl Iterator<Item = &T> {
        self.iter().map(|(_, item)| item)
    }
}

impl<T> Index<Handle> for Slab<T> {
    type Output = T;

    fn index(&self, handle: Handle) -> &T {
        match &self.places[handle.0 as usize] {
            Place::Taken(item) => item,
            Place::Free(_) => freed(),
        }
    }
}

impl<T> IndexMut<Handle> for Slab<T> {
    fn index_mut(&mut self, handle: Handle) -> &mut T {
        match &mut self.places[handle.0 as usize] {
            Place::Taken(item) => item,
            Place::Free(_) => freed(),
        }
    }
}
