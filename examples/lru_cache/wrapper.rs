//! The real cache, behind a wrapper that can have a fault.

use lru::LruCache;

use crate::rules::{CAPACITY, Call};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    GetIsNoUse,
    PushKeepsTheOldValue,
    ValuesLoseTheirTopBit,
}

pub const FAULTS: [Fault; 3] = [
    Fault::GetIsNoUse,
    Fault::PushKeepsTheOldValue,
    Fault::ValuesLoseTheirTopBit,
];

pub struct Cache {
    inner: LruCache<u8, u8>,
    fault: Option<Fault>,
}

impl Cache {
    pub fn new(fault: Option<Fault>) -> Self {
        let inner = LruCache::new(CAPACITY.try_into().expect("it is not zero"));
        Self { inner, fault }
    }

    /// The value that the key had, and the key that was evicted.
    pub fn call(&mut self, call: Call, key: u8) -> (Option<u8>, Option<u8>) {
        match (call, self.fault) {
            (Call::Peek, _) | (Call::Get, Some(Fault::GetIsNoUse)) => {
                (self.inner.peek(&key).copied(), None)
            }
            (Call::Get, _) => (self.inner.get(&key).copied(), None),
            (Call::Pop, _) => (self.inner.pop(&key), None),
            (Call::Push(value), fault) => {
                let value = match fault {
                    Some(Fault::PushKeepsTheOldValue) => *self.inner.peek(&key).unwrap_or(&value),
                    Some(Fault::ValuesLoseTheirTopBit) => value & 0x7f,
                    _ => value,
                };
                match self.inner.push(key, value) {
                    Some((same, old)) if same == key => (Some(old), None),
                    other => (None, other.map(|(evicted, _)| evicted)),
                }
            }
        }
    }
}
