//! How a local is saved: the first way below that its type allows. The last always fits, so no
//! type stops a program from compiling.

use std::any::{Any, TypeId, type_name};
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::plain::{Plain, Serde};
use crate::__private::fallback_chain;
use crate::__private::kept::is_shared_mutable;
use crate::saving::encoding::{Failure, decode, encode};
use crate::saving::schema::{Boxed, Codec, Pointer};

pub struct Unknown<T>(PhantomData<fn() -> T>);

fallback_chain! {
    [T] [T] Probe, SharedValue, Shared, Standard, BySerde, BySort, Opaque, Unknown
}

pub fn probe<T>() -> Probe<T> {
    let last = BySort(Opaque(Unknown(PhantomData)));
    Probe(SharedValue(Shared(Standard(BySerde(last)))))
}

pub trait Kept: Clone + Send + 'static {}
impl<T: Clone + Send + 'static> Kept for T {}

pub(super) fn cast<T: 'static>(value: &dyn Any) -> &T {
    value
        .downcast_ref()
        .expect("a codec is given values of its type")
}

pub(super) fn opaque<T: Kept>() -> Codec {
    Codec {
        type_id: Some(TypeId::of::<T>()),
        type_name: type_name::<T>(),
        clone: Some(|value| Box::new(cast::<T>(value).clone())),
        is_shared_mutable: is_shared_mutable::<T>(),
        ..Codec::default()
    }
}

pub(super) fn with_bytes<T: Kept>(
    write: impl Fn(&T) -> Result<Vec<u8>, Failure> + Send + Sync + 'static,
    read: impl Fn(&[u8]) -> Result<T, Failure> + Send + Sync + 'static,
) -> Codec {
    let write = move |value: &dyn Any| write(cast(value));
    let read = move |bytes: &[u8]| read(bytes).map(|value| Box::new(value) as Boxed);
    Codec {
        bytes: Some((Box::new(write), Box::new(read))),
        ..opaque::<T>()
    }
}

fn by_serde<T: Kept + Serde>() -> Codec {
    with_bytes(encode::<T>, decode::<T>)
}

/// The types that a literal can have. A type that is still to be inferred fits the first way,
/// whatever that way is, and can only become one of these.
pub trait Primitive: Kept + Serde {}

macro_rules! primitives {
    ($($type:ty)*) => { $(impl Primitive for $type {})* };
}
primitives!(bool f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl<T: Primitive> Probe<T> {
    pub fn codec(&self) -> Codec {
        by_serde::<T>()
    }
}

fn pointer<T: ?Sized + Send + Sync + 'static>(value: &dyn Any) -> Pointer {
    let pointer = cast::<Arc<T>>(value);
    Pointer {
        address: Arc::as_ptr(pointer).addr(),
        _weak: Box::new(Arc::downgrade(pointer)),
    }
}

impl<T: ?Sized + Serialize + Send + Sync + 'static> SharedValue<Arc<T>>
where
    Box<T>: Deserialize<'static>,
{
    pub fn codec(&self) -> Codec {
        let read = |bytes: &[u8]| decode::<Box<T>>(bytes).map(Arc::from);
        let mut codec = with_bytes(|value: &Arc<T>| encode(&**value), read);
        if codec.is_shared_mutable {
            codec.bytes = None;
        }
        codec.pointer = Some(pointer::<T>);
        codec
    }
}

impl<T: ?Sized + Send + Sync + 'static> Shared<Arc<T>> {
    pub fn codec(&self) -> Codec {
        let pointer = Some(pointer::<T> as _);
        Codec {
            pointer,
            ..opaque::<Arc<T>>()
        }
    }
}

/// An inclusive range has a codec of its own, since serde forgets that the range has given its last
/// item.
impl<T: Kept + Serde + PartialOrd> Standard<RangeInclusive<T>>
where
    RangeInclusive<T>: Iterator,
{
    pub fn codec(&self) -> Codec {
        let write = |it: &RangeInclusive<T>| encode(&(it.start(), it.end(), it.is_empty()));
        with_bytes(write, |bytes| {
            let (start, end, is_empty): (T, T, bool) = decode(bytes)?;
            let mut range = start..=end;
            if is_empty {
                range.next();
            }
            Ok(range)
        })
    }
}

impl<T: Kept + Serde> Standard<std::vec::IntoIter<T>> {
    pub fn codec(&self) -> Codec {
        let read = |bytes: &[u8]| decode(bytes).map(Vec::<T>::into_iter);
        with_bytes(|it: &std::vec::IntoIter<T>| encode(it.as_slice()), read)
    }
}

impl<T: Kept + Serde> BySerde<T> {
    pub fn codec(&self) -> Codec {
        by_serde::<T>()
    }
}

impl<T: Kept + Plain> BySort<T> {
    pub fn codec(&self) -> Codec {
        with_bytes(
            |it: &T| encode(&it.stored()?),
            |bytes| T::restore(decode(bytes)?),
        )
    }
}

impl<T: Kept> Opaque<T> {
    pub fn codec(&self) -> Codec {
        common(TypeId::of::<T>()).unwrap_or_else(opaque::<T>)
    }
}

impl<T> Unknown<T> {
    pub fn codec(&self) -> Codec {
        let type_name = type_name::<T>();
        Codec {
            type_name,
            ..Codec::default()
        }
    }
}

/// The codec of a common type, found at run time. A generic scenario knows of a type only what its
/// bounds say, and these types are saved with no bound.
fn common(type_id: TypeId) -> Option<Codec> {
    use crate::{Bool, Event, Formula, Int, Real, Scenario, Var};
    macro_rules! among {
        ($($type:ty),*) => {
            [$((TypeId::of::<$type>(), by_serde::<$type> as fn() -> Codec)),*]
        };
    }
    let known = among!(
        bool,
        char,
        f32,
        f64,
        i8,
        i16,
        i32,
        i64,
        i128,
        isize,
        u8,
        u16,
        u32,
        u64,
        u128,
        usize,
        String,
        &'static str,
        std::time::Duration,
        Event,
        Scenario,
        Var<Bool>,
        Var<Int>,
        Var<Real>,
        Formula,
        Formula<Int>,
        Formula<Real>
    );
    known
        .into_iter()
        .find(|it| it.0 == type_id)
        .map(|it| it.1())
}
