//! Storing one local: by its value, or as an argument that the restoring model has too.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};

use super::context::{read, take_cause, write};
use super::definitions::without_paths;
use super::{changed, damaged, unsavable};
use crate::error::Error;
use crate::saving::encoding::{Bytes, Failure};
use crate::saving::schema::{Boxed, Codec, Local, Schema};
use crate::scenario::Frame;

#[derive(Serialize, Deserialize)]
pub(super) enum StoredLocal {
    Value(Bytes),
    /// An `Arc`, by its place among the shared values.
    Shared(usize),
    /// An argument that the restoring model supplies, by its place in `Program::arguments`.
    Argument(usize),
}

/// A value, and the way to clone it.
pub(super) struct Copyable(Boxed, fn(&dyn Any) -> Boxed);

impl Copyable {
    pub fn new(codec: &Codec, value: &dyn Any) -> Option<Self> {
        codec.clone.map(|clone| Self(clone(value), clone))
    }

    fn copy(&self) -> Boxed {
        self.1(&*self.0)
    }
}

pub(super) fn values_of<'a>(
    frame: &'a Frame,
    schema: &'static Schema,
) -> impl Iterator<Item = (String, &'static Local, &'static Codec, &'a dyn Any)> {
    let locals = schema.locals(frame.site).into_iter().flatten();
    let pairs = locals.zip(schema.states.locals(&*frame.body));
    pairs.map(|((name, local, codec), value)| (name, local, codec, value))
}

/// Runs a user's `Serialize` or `Deserialize` with room on the stack, and turns a panic into a
/// failure.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    let work = || stacker::maybe_grow(512 << 10, 4 << 20, work);
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(Failure::new("it panicked")))
}

/// Encodes `value`. `what` names the value in an error.
pub(super) fn to_bytes(what: &str, codec: &Codec, value: &dyn Any) -> Result<Bytes, Error> {
    let Some((write, _)) = &codec.bytes else {
        let name = without_paths(codec.type_name);
        return Err(unsavable(match codec.pointer {
            Some(_) => format!(
                "{what} is an `{name}`, which is saved only if nothing in it can change, and it \
                 is `Serialize + Deserialize` inside or an argument in the model"
            ),
            None => format!("{what} is a `{name}`, which is not `Serialize + Deserialize`"),
        }));
    };
    let failed =
        |why| take_cause().unwrap_or_else(|| unsavable(format!("{what} cannot be written: {why}")));
    guarded(|| write(value)).map(Bytes).map_err(failed)
}

pub(super) fn from_bytes(what: &str, codec: &Codec, bytes: &Bytes) -> Result<Boxed, Error> {
    let value = match &codec.bytes {
        Some((_, read)) => guarded(|| read(&bytes.0)),
        None => Err(Failure::new("that is not `Serialize + Deserialize`")),
    };
    value.map_err(|why| {
        let name = without_paths(codec.type_name);
        take_cause()
            .unwrap_or_else(|| changed(format!("{what} cannot be read as a `{name}`: {why}")))
    })
}

fn described(name: &str) -> String {
    match name.starts_with("for ") {
        true => format!("the iterator of `{name}`"),
        false => format!("the local `{name}`"),
    }
}

/// Stores one local. `member` is the place of the local's scenario in the model, if it has one.
pub(super) fn store(
    (name, local, codec, value): (&str, &Local, &Codec, &dyn Any),
    member: Option<usize>,
) -> Result<StoredLocal, Error> {
    let argument = |it| StoredLocal::Argument(write(|writer| writer.arguments.insert_full(it).0));
    let Some(pointer) = codec.pointer.map(|it| it(value)) else {
        return match member
            .filter(|_| local.is_fixed && codec.bytes.is_none() && !codec.is_shared_mutable)
        {
            Some(member) => Ok(argument((member, name.to_owned()))),
            None => to_bytes(&described(name), codec, value).map(StoredLocal::Value),
        };
    };
    let key = (pointer.address, <dyn Any>::type_id(value));
    let given = write(|writer| Some(writer.model_index.as_ref()?.pointers.get(&key)?.0.clone()));
    if let Some(given) = given.filter(|_| !codec.is_shared_mutable) {
        return Ok(argument(given));
    }
    if let Some(place) = write(|writer| writer.pointers.get(&key).map(|it| it.0)) {
        return Ok(StoredLocal::Shared(place));
    }
    let bytes = to_bytes(&described(name), codec, value)?;
    Ok(StoredLocal::Shared(write(|writer| {
        writer.pointers.insert(key, (writer.shared.len(), pointer));
        writer.shared.push(bytes);
        writer.shared.len() - 1
    })))
}

pub(super) fn restore(name: &str, codec: &Codec, stored: &StoredLocal) -> Result<Boxed, Error> {
    let value = match *stored {
        StoredLocal::Value(ref bytes) => Some(from_bytes(&described(name), codec, bytes)?),
        StoredLocal::Argument(place) => read(|it| it.arguments.get(place).map(Copyable::copy)),
        StoredLocal::Shared(place) if codec.pointer.is_some() => {
            if let Some(bytes) = read(|it| it.shared.get_mut(place)?.0.take()) {
                let value = from_bytes(&described(name), codec, &bytes)?;
                read(|it| it.shared[place].1 = Copyable::new(codec, &*value));
            }
            read(|it| it.shared.get(place)?.1.as_ref().map(Copyable::copy))
        }
        StoredLocal::Shared(_) => None,
    };
    match value {
        Some(value) if Some(<dyn Any>::type_id(&*value)) == codec.type_id => Ok(value),
        Some(_) => Err(changed(format!("{} has another type", described(name)))),
        None => Err(damaged(format!("{} has no value", described(name)))),
    }
}
