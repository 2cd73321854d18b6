//! The target of an `Arc` or a `&'static` is written to a key of its own, once. Every state that
//! has the pointer then shares that key.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use foldhash::HashMap;

use super::{KeepAlive, Note, StateKey, Trust, hash};

/// A key of up to this many bytes is copied, and not shared.
const SMALL: usize = 128;

/// The key of one pointer's target.
struct TargetKey {
    hash: u64,
    address: Address,
    /// Whether some of the target cannot be compared, so that the target's address stands for it.
    has_identities: bool,
    trusts: Vec<Note<Trust>>,
    /// The key, with a clone of the pointer. The clone keeps the target from changing, and its
    /// address from being used again.
    key: Mutex<(StateKey, Box<dyn Any + Send>)>,
}

/// Where the target is, its [`Metadata`], and the code that wrote it.
type Address = (usize, usize, TypeId);

/// A hasher that captures the last word of a pointer: the length of a slice, or the vtable of a
/// `dyn`. Two pointers to one address can differ in that word, and only their `Hash` shows it.
struct Metadata(usize);

impl Hasher for Metadata {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.try_into().map_or(self.0, usize::from_ne_bytes);
    }

    fn finish(&self) -> u64 {
        self.0 as u64
    }
}

thread_local! {
    /// The targets that this thread has written. The keys own them, so none outlives its search.
    static WRITTEN: RefCell<HashMap<Address, Weak<TargetKey>>> = RefCell::default();
}

impl PartialEq for TargetKey {
    fn eq(&self, other: &Self) -> bool {
        if self.address == other.address {
            return true;
        }
        // Lock in the order of the addresses, so that two threads cannot wait for each other.
        let pair = match self.address < other.address {
            true => [self, other],
            false => [other, self],
        };
        let [a, b] = pair.map(|it| it.key.lock().unwrap_or_else(PoisonError::into_inner));
        a.0 == b.0
    }
}

impl StateKey {
    /// Writes which earlier `Arc` in the state has the same address, if any, since a body can tell
    /// that by `Arc::ptr_eq`.
    pub(crate) fn alias(&mut self, address: usize) {
        if !self.is_measuring() {
            self.note_count(self.local().sight);
            let next = self.visit.pointers.len();
            let place = *self.visit.pointers.entry(address).or_insert(next);
            self.count(place);
        }
    }

    /// Adds the target of `pointer` to the key. `write` writes that target, and is not called if a
    /// key that still exists has it already.
    pub(crate) fn shared<P, T: ?Sized, F: FnOnce(&mut Self)>(&mut self, pointer: &P, write: F)
    where
        P: std::ops::Deref<Target = T> + Clone + Any + Send,
    {
        if self.measure(size_of::<P>()) {
            return;
        }
        let (raw, mut metadata) = (std::ptr::from_ref::<T>(pointer), Metadata(0));
        raw.hash(&mut metadata);
        let place = raw.addr();
        let address = (place, metadata.0, typeid::of::<F>());
        let known = WRITTEN.try_with(|all| all.borrow().get(&address)?.upgrade());
        let target = match known.ok().flatten() {
            Some(target) => target,
            None => {
                let mut inner = Self::default();
                inner.visit.at = self.visit.at;
                inner.visit.at.identity = Some(place as u64);
                write(&mut inner);
                // A target's size counts only for the first state that has it.
                self.measure(inner.visit.size.bytes);
                if inner.is_small() {
                    return self.append(inner);
                }
                remember(TargetKey {
                    hash: hash(&inner),
                    address,
                    has_identities: inner.has_identities(),
                    trusts: inner.finish().1,
                    key: Mutex::new((inner, Box::new(pointer.clone()))),
                })
            }
        };
        self.visit.trusts.extend(&target.trusts);
        if target.has_identities {
            self.bytes(&[2]);
            self.identities.extend([place as u64, metadata.finish()]);
            return self.value(KeepAlive(target));
        }
        self.bytes(&[1]);
        self.bytes(&target.hash.to_ne_bytes());
        self.value(target);
    }

    /// Whether this key of a target is to be copied into the outer key, and not shared. A key that
    /// holds an address is never copied, since its pointer must stay alive.
    fn is_small(&self) -> bool {
        let size = self.bytes.len() + 16 * self.formulas.len();
        self.obstacle.is_some() || size <= SMALL && self.values.is_empty() && !self.has_identities()
    }

    fn append(&mut self, inner: Self) {
        self.bytes(&[0]);
        self.bytes(&inner.bytes);
        self.formulas.extend(inner.formulas);
        self.visit.trusts.extend(inner.visit.trusts);
        self.obstacle = (self.obstacle.into_iter().chain(inner.obstacle)).min_by_key(|it| it.what);
    }
}

/// While `work` runs, the targets of all pointers are read anew, to find any that has changed.
pub(crate) fn with_fresh_targets<T>(work: impl FnOnce() -> T) -> T {
    let known = WRITTEN.try_with(RefCell::take).unwrap_or_default();
    let result = work();
    _ = WRITTEN.try_with(|all| all.replace(known));
    result
}

fn remember(target: TargetKey) -> Arc<TargetKey> {
    let target = Arc::new(target);
    let _ = WRITTEN.try_with(|all| {
        let mut all = all.borrow_mut();
        if all.len() == all.capacity() {
            all.retain(|_, target| target.strong_count() > 0);
            let room = all.len();
            all.reserve(room);
        }
        all.insert(target.address, Arc::downgrade(&target));
    });
    target
}
