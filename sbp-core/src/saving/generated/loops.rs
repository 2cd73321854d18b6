//! The iterator of a `for` loop. Few iterators can be written, and none with a closure in it, so
//! most are saved as the items that they have left.

use std::any::Any;
use std::iter::Cycle;
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::codec::{Kept, Probe, cast, probe, with_bytes};
use crate::__private::falls_back;
use crate::__private::kept::{Repeats, remaining};
use crate::saving::encoding::{Bytes, Failure, decode, encode};
use crate::saving::schema::{Boxed, Codec};
use crate::scenario::{Obstacle, StateKey};

const MAX_ITEMS: usize = 1 << 22;
/// The most items by which a restored loop over constants is skipped ahead.
const MAX_TAKEN: u64 = 1 << 28;

#[derive(Clone)]
pub struct Loop<I> {
    items: Items<I>,
    taken: u64,
}

#[derive(Clone)]
enum Items<I> {
    Original(I),
    Listed(List),
    /// The loop's constant expression, evaluated anew. It has another type than `I` if it has a
    /// closure in it.
    Again(Erased),
}

#[derive(Clone)]
struct List {
    items: Arc<Mutex<Vec<Boxed>>>,
    clone: fn(&dyn Any) -> Boxed,
    next: usize,
    repeats: bool,
}

struct Erased {
    iterator: Boxed,
    next: fn(&mut dyn Any) -> Option<Box<dyn Any>>,
    clone: fn(&dyn Any) -> Boxed,
}

impl Clone for Erased {
    fn clone(&self) -> Self {
        let iterator = (self.clone)(&*self.iterator);
        Self { iterator, ..*self }
    }
}

#[derive(Serialize, Deserialize)]
enum StoredLoop {
    Iterator(Bytes),
    Items(Vec<Bytes>),
    /// Items that come again and again.
    Cycle(Vec<Bytes>),
    /// How many items a constant expression has given.
    Taken(u64),
}

pub fn iterate<I: IntoIterator>(items: I) -> Loop<I::IntoIter> {
    let items = Items::Original(items.into_iter());
    Loop { items, taken: 0 }
}

impl<I> Loop<I> {
    /// The loop's own iterator, for a state's key. A loop that was restored in another form cannot
    /// be compared, and `key` is told so.
    pub fn original(&self, key: &mut StateKey) -> Option<&I> {
        if let Items::Original(iterator) = &self.items {
            key.set_round(usize::try_from(self.taken).unwrap_or(usize::MAX));
            return Some(iterator);
        }
        key.refuse(Obstacle::NoEquality);
        None
    }
}

impl<I: Iterator + 'static> Iterator for Loop<I> {
    type Item = I::Item;

    fn next(&mut self) -> Option<I::Item> {
        self.taken += 1;
        let item = match &mut self.items {
            Items::Original(iterator) => return iterator.next(),
            Items::Listed(list) => list.next()?,
            Items::Again(again) => (again.next)(&mut *again.iterator)?,
        };
        item.downcast().ok().map(|item| *item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        match &self.items {
            Items::Original(iterator) => iterator.size_hint(),
            Items::Listed(_) | Items::Again(_) => (0, None),
        }
    }
}

impl List {
    fn next(&mut self) -> Option<Box<dyn Any>> {
        let items = self.items.lock().unwrap_or_else(PoisonError::into_inner);
        let item = (self.clone)(&**items.get(self.next)?);
        self.next += 1;
        if self.repeats {
            self.next %= items.len();
        }
        Some(item)
    }

    /// Encodes the items that are left, or one round of a list that repeats.
    fn store(&self, item: &Codec) -> Result<Vec<Bytes>, Failure> {
        let items = self.items.lock().unwrap_or_else(PoisonError::into_inner);
        let (given, left) = items.split_at(self.next);
        let again = if self.repeats { given } else { &[] };
        left.iter()
            .chain(again)
            .map(|it| write(item, &**it))
            .collect()
    }
}

fn write(codec: &Codec, value: &dyn Any) -> Result<Bytes, Failure> {
    let (write, _) = codec.bytes.as_ref().ok_or_else(|| lacks_serde(codec))?;
    write(value).map(Bytes)
}

fn read(codec: &Codec, bytes: &Bytes) -> Result<Boxed, Failure> {
    codec.bytes.as_ref().ok_or_else(|| lacks_serde(codec))?.1(&bytes.0)
}

fn lacks_serde(codec: &Codec) -> Failure {
    Failure::new(format!(
        "`{}` is not `Serialize + Deserialize`",
        codec.type_name
    ))
}

/// Gives enough of an endless iterator's items to determine all the rest.
type Defining<I> = Option<fn(&I) -> Option<Vec<<I as Iterator>::Item>>>;

pub struct Cyclic<I>(Acyclic<I>);
pub struct Acyclic<I>(std::marker::PhantomData<I>);
falls_back!([I] Cyclic<I> => Acyclic<I>);

impl<I: Repeats> Cyclic<Cycle<I>> {
    pub fn defining(&self) -> Defining<Cycle<I>> {
        Some(I::defining_items)
    }
}

impl<I: Iterator> Acyclic<I> {
    pub fn defining(&self) -> Defining<I> {
        None
    }
}

/// Makes a loop's iterator anew, past this many items.
type Again = Option<Box<dyn Fn(usize) -> Erased + Send + Sync>>;

pub struct Constant(Again);

impl<I: Iterator + 'static> Probe<Loop<I>> {
    pub fn parts(&self) -> (Probe<I>, Probe<I::Item>, Cyclic<I>) {
        (probe(), probe(), Cyclic(Acyclic(std::marker::PhantomData)))
    }

    pub fn variable(&self) -> Constant {
        Constant(None)
    }

    pub fn constant<J>(&self, items: fn() -> J) -> Constant
    where
        J: IntoIterator<Item = I::Item, IntoIter: Kept> + 'static,
    {
        Constant(Some(Box::new(move |taken| {
            let mut iterator = items().into_iter();
            taken.checked_sub(1).map(|last| iterator.nth(last));
            Erased {
                iterator: Box::new(iterator),
                next: |it| Some(Box::new(it.downcast_mut::<J::IntoIter>()?.next()?)),
                clone: |it| Box::new(cast::<J::IntoIter>(it).clone()),
            }
        })))
    }

    pub fn of_loop(
        &self,
        whole: Codec,
        item: Codec,
        defining: Defining<I>,
        again: Constant,
    ) -> Codec
    where
        I: Kept,
    {
        let codecs = Arc::new(LoopCodecs {
            whole,
            item,
            defining,
            again: again.0,
        });
        let same = codecs.clone();
        with_bytes(
            move |it| encode(&codecs.store(it)?),
            move |bytes| same.restore(decode(bytes)?),
        )
    }
}

struct LoopCodecs<I: Iterator> {
    whole: Codec,
    item: Codec,
    defining: Defining<I>,
    again: Again,
}

impl<I: Iterator + Kept> LoopCodecs<I> {
    fn store(&self, state: &Loop<I>) -> Result<StoredLoop, Failure> {
        let can_skip = self.again.is_some() && state.taken <= MAX_TAKEN;
        let stored = match &state.items {
            Items::Original(it) if self.whole.bytes.is_some() => {
                write(&self.whole, it).map(StoredLoop::Iterator)
            }
            Items::Original(iterator) => self.list(iterator),
            Items::Listed(list) if list.repeats => {
                return list.store(&self.item).map(StoredLoop::Cycle);
            }
            Items::Listed(list) => return list.store(&self.item).map(StoredLoop::Items),
            Items::Again(_) => Err(Failure::new(format!(
                "it has given more than {MAX_TAKEN} items"
            ))),
        };
        stored.or_else(|why| {
            can_skip
                .then_some(StoredLoop::Taken(state.taken))
                .ok_or(why)
        })
    }

    fn list(&self, iterator: &I) -> Result<StoredLoop, Failure> {
        if self.item.bytes.is_none() {
            return Err(lacks_serde(&self.item));
        }
        let items = match (self.defining, iterator.size_hint()) {
            (Some(defining), _) => defining(iterator),
            (_, (_, Some(..=MAX_ITEMS))) => Some(iterator.clone().take(MAX_ITEMS).collect()),
            _ => remaining(iterator),
        };
        let endless = || {
            Failure::new(
                "it has too many items left, or filters an endless source: count in a local instead",
            )
        };
        let items = items.ok_or_else(endless)?;
        let mut items =
            (items.iter().map(|it| write(&self.item, it))).collect::<Result<Vec<_>, _>>()?;
        if self.defining.is_none() {
            return Ok(StoredLoop::Items(items));
        }
        let repeats_after =
            |round: &usize| items.iter().zip(&items[*round..]).all(|(a, b)| a.0 == b.0);
        items.truncate((1..items.len()).find(repeats_after).unwrap_or(items.len()));
        Ok(StoredLoop::Cycle(items))
    }

    fn restore(&self, stored: StoredLoop) -> Result<Loop<I>, Failure> {
        let other_kind = || Failure::new("it was another kind of iterator");
        let (items, taken) = match &stored {
            StoredLoop::Iterator(bytes) => {
                let iterator = read(&self.whole, bytes)?
                    .downcast()
                    .map_err(|_| other_kind())?;
                (Items::Original(*iterator), 0)
            }
            StoredLoop::Items(items) | StoredLoop::Cycle(items) => {
                let items = items.iter().map(|it| read(&self.item, it));
                let list = List {
                    items: Arc::new(Mutex::new(items.collect::<Result<_, _>>()?)),
                    clone: self.item.clone.ok_or_else(other_kind)?,
                    next: 0,
                    repeats: matches!(stored, StoredLoop::Cycle(_)),
                };
                (Items::Listed(list), 0)
            }
            StoredLoop::Taken(taken) => {
                let again = self.again.as_ref().filter(|_| *taken <= MAX_TAKEN);
                (
                    Items::Again(again.ok_or_else(other_kind)?(*taken as usize)),
                    *taken,
                )
            }
        };
        Ok(Loop { items, taken })
    }
}
