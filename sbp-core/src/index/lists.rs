//! Many lists of handles, each under a key, from which any item leaves in constant time.
//!
//! Most lists hold one item for a few steps. So all are linked through one vector, and a list
//! needs no allocation of its own.

use std::collections::hash_map::Entry;
use std::hash::Hash;

use foldhash::HashMap;

use super::Handle;

/// An item's place in its list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Ticket(u32);

#[derive(Clone)]
pub(crate) struct Lists<K> {
    heads: HashMap<K, Head>,
    links: Vec<Link>,
    free: Vec<Ticket>,
}

#[derive(Clone, Copy)]
struct Head {
    first: Ticket,
    len: u32,
    /// The number of the latest search that read the list through [`Lists::get_once`].
    search: u64,
}

/// An item with its neighbours. Each list is a ring, so its last item comes before its first.
#[derive(Clone, Copy)]
struct Link {
    item: Handle,
    previous: Ticket,
    next: Ticket,
}

impl<K> Default for Lists<K> {
    fn default() -> Self {
        Self {
            heads: HashMap::default(),
            links: Vec::new(),
            free: Vec::new(),
        }
    }
}

impl<K: Eq + Hash> Lists<K> {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }

    #[inline]
    pub fn push(&mut self, key: K, item: Handle) -> Ticket {
        let unused = || u32::try_from(self.links.len()).expect("fewer than 2^32 fit in memory");
        let ticket = self.free.pop().unwrap_or_else(|| Ticket(unused()));
        let head = self.heads.entry(key).or_insert(Head {
            first: ticket,
            len: 0,
            search: 0,
        });
        head.len += 1;
        let next = head.first;
        let previous = match head.len {
            1 => ticket,
            _ => self.links[next.0 as usize].previous,
        };
        let link = Link {
            item,
            previous,
            next,
        };
        match self.links.get_mut(ticket.0 as usize) {
            Some(reused) => *reused = link,
            None => self.links.push(link),
        }
        self.links[previous.0 as usize].next = ticket;
        self.links[next.0 as usize].previous = ticket;
        ticket
    }

    /// Removes the item for which [`Self::push`] under `key` gave `ticket`.
    #[inline]
    pub fn remove(&mut self, key: K, ticket: Ticket) {
        let Link { previous, next, .. } = self.links[ticket.0 as usize];
        self.links[previous.0 as usize].next = next;
        self.links[next.0 as usize].previous = previous;
        self.free.push(ticket);
        if let Entry::Occupied(mut entry) = self.heads.entry(key) {
            let head = entry.get_mut();
            head.len -= 1;
            if head.len == 0 {
                entry.remove();
            } else if head.first == ticket {
                head.first = next;
            }
        }
    }

    /// The items under `key`, oldest first.
    #[inline]
    pub fn get(&self, key: &K) -> impl ExactSizeIterator<Item = Handle> + use<'_, K> {
        self.items(self.heads.get(key).copied())
    }

    /// The items under `key`, or none if the search with this number has had them. Searches count
    /// from 1.
    pub fn get_once(
        &mut self,
        key: &K,
        search: u64,
    ) -> impl ExactSizeIterator<Item = Handle> + use<'_, K> {
        let head = self.heads.get_mut(key).filter(|head| head.search != search);
        let head = head.map(|head| {
            head.search = search;
            *head
        });
        self.items(head)
    }

    #[inline]
    fn items(&self, head: Option<Head>) -> impl ExactSizeIterator<Item = Handle> + use<'_, K> {
        let (mut at, len) = head.map_or((Ticket(0), 0), |head| (head.first, head.len));
        (0..len).map(move |_| {
            let link = self.links[at.0 as usize];
            at = link.next;
            link.item
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::bag::Bag;
    use super::*;

    #[test]
    fn agrees_with_plain_vectors() {
        let (mut rng, mut handles) = (fastrand::Rng::with_seed(1), Bag::default());
        let (mut lists, mut plain) = (Lists::default(), vec![Vec::new(); 4]);
        for _ in 0..5000 {
            let key = rng.usize(..plain.len());
            let list = &mut plain[key];
            if list.is_empty() || rng.u8(..5) < 2 {
                let item = handles.insert(());
                list.push((item, lists.push(key, item)));
            } else {
                lists.remove(key, list.remove(rng.usize(..list.len())).1);
            }
            assert!(lists.get(&key).eq(list.iter().map(|(item, _)| *item)));
            assert_eq!(lists.is_empty(), plain.iter().all(Vec::is_empty));
        }
        assert!(lists.links.len() < 100, "links are reused");
    }
}
