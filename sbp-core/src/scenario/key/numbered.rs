//! Numbers that stand in a key for values whose type has `==` and no `Hash`.
//!
//! Without a hash, finding a state would compare it with every other. So generated code hashes the
//! fields that the body names. That hint cannot go into the key, because the type's `==` may ignore
//! one of those fields. Instead each distinct value gets a number from a table, in which the hint
//! only says which values to try, and a sample checks that equal values have equal hints. A wrong
//! hint can give one value two numbers, which costs states. It never merges two values.

use std::any::{Any, TypeId};
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{KeepAlive, StateKey, hash};

/// How many values with one hint are numbered. Any more go into their keys whole.
const ALIKE: usize = 8;
/// A value with no match by its hint is compared with this many of the first and of the latest.
const SAMPLE: usize = 32;

struct ValueNumbers<T> {
    values: Vec<T>,
    by_hint: HashMap<u64, SmallVec<[u32; 2]>>,
    /// Whether two equal values have had different hints. No more values are numbered after that.
    hints_fail: bool,
}

type AnyTable = dyn Any + Send + Sync;

/// The table of each type. All threads share it, so that any two keys that exist together agree on
/// the numbers. A table lasts as long as some key has a number from it.
static TABLES: Mutex<Vec<(TypeId, Weak<AnyTable>)>> = Mutex::new(Vec::new());

fn table_of<T: Any + Send>() -> Arc<AnyTable> {
    let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
    let mut own = tables.iter().filter(|it| it.0 == TypeId::of::<T>());
    own.find_map(|it| it.1.upgrade()).unwrap_or_else(|| {
        let table: Arc<AnyTable> = Arc::new(Mutex::new(ValueNumbers::<T> {
            values: Vec::new(),
            by_hint: HashMap::default(),
            hints_fail: false,
        }));
        tables.retain(|it| it.1.strong_count() > 0);
        tables.push((TypeId::of::<T>(), Arc::downgrade(&table)));
        table
    })
}

impl<T: PartialEq + Clone> ValueNumbers<T> {
    fn number(&mut self, value: &T, hint: u64) -> Option<usize> {
        let is_equal = |number: &usize| self.values[*number] == *value;
        let count = self.values.len();
        if self.hints_fail {
            return (0..count).find(is_equal);
        }
        let alike = self.by_hint.get(&hint).map_or(&[][..], |it| it);
        if let Some(number) = alike.iter().map(|it| *it as usize).find(is_equal) {
            return Some(number);
        }
        let mut sample = (0..count.min(SAMPLE)).chain(count.saturating_sub(SAMPLE)..count);
        if let Some(number) = sample.find(is_equal) {
            self.hints_fail = true;
            return Some(number);
        }
        if alike.len() == ALIKE {
            return None;
        }
        let number = u32::try_from(count).ok()?;
        self.by_hint.entry(hint).or_default().push(number);
        self.values.push(value.clone());
        Some(count)
    }
}

impl StateKey {
    /// Adds a field to the hint for the value that is written next.
    pub(crate) fn hint(&mut self, field: impl Hash) {
        self.visit.hint = Some(hash((self.visit.hint, field)));
    }

    /// Writes the number of `value` if it has a hint and gets one, and otherwise the value itself.
    pub(crate) fn unhashed<T: Any + PartialEq + Clone + Send>(&mut self, value: &T) {
        let numbered = self.visit.hint.take().and_then(|hint| {
            let owner = table_of::<T>();
            let table = owner.downcast_ref::<Mutex<ValueNumbers<T>>>()?;
            let number = (table.lock().unwrap_or_else(PoisonError::into_inner)).number(value, hint);
            Some((number, KeepAlive(owner)))
        });
        let (number, owner) = numbered.unzip();
        let number = number.flatten();
        self.count(number.unwrap_or(usize::MAX));
        if let Some(owner) = owner {
            self.value(owner);
        }
        if number.is_none() {
            self.value(value.clone());
        }
    }
}
