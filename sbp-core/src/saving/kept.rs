//! Serde for the runtime's own types, wherever they lie in a local. Their values are written as
//! places in the tables of a saved run, so only `Model::restore` can read them.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::context::{Reader, caused_by, try_read, try_write};
use super::scenarios;
use crate::error::Error;
use crate::formula::{Event, Formula, Number, Sort, Var, Variable};
use crate::saving::tables::{Flaw, StoredNumber};
use crate::scenario::Scenario;

const ELSEWHERE: &str = "this is only saved and read as part of a run";

fn look_up<'de, S: Deserialize<'de>, T, D: Deserializer<'de>>(
    deserializer: D,
    find: impl FnOnce(&mut Reader, S) -> Result<T, Flaw>,
) -> Result<T, D::Error> {
    try_read(|_| ()).ok_or_else(|| de::Error::custom(ELSEWHERE))?;
    let stored = S::deserialize(deserializer)?;
    let found = super::read(|reader| find(reader, stored));
    found.map_err(|(Flaw::Changed(why) | Flaw::Damaged(why))| de::Error::custom(why))
}

/// Outside a saved run, a variable is written as its name.
impl Serialize for Variable {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match try_write(|it| it.tables.variable(*self)) {
            Some(place) => place.serialize(serializer),
            None => serializer.collect_str(self),
        }
    }
}

/// This works only as part of a saved run.
impl<'de> Deserialize<'de> for Variable {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        look_up(deserializer, |it, place| it.tables.variable(place))
    }
}

/// Outside a saved run, a variable is written as its name.
impl<T> Serialize for Var<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.erased().serialize(serializer)
    }
}

/// This works only as part of a saved run.
impl<'de, T: Sort> Deserialize<'de> for Var<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        look_up(deserializer, |it, place| it.tables.typed_variable(place))
    }
}

/// Outside a saved run, a formula is written as its text.
impl<T> Serialize for Formula<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match try_write(|it| it.tables.term(self.expr())) {
            Some(place) => place.serialize(serializer),
            None => serializer.collect_str(self),
        }
    }
}

/// This works only as part of a saved run.
impl<'de, T: Sort> Deserialize<'de> for Formula<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        look_up(deserializer, |it, place| it.tables.term_of(place, T::SHAPE)).map(Self::from_expr)
    }
}

impl Event {
    /// The stored form of this value, if a run is being saved.
    pub(crate) fn stored(&self) -> Option<impl Serialize> {
        try_write(|it| it.tables.event(self))
    }
}

/// This works only as part of a saved run.
impl<'de> Deserialize<'de> for Event {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        look_up(deserializer, |it, places| it.tables.event(places))
    }
}

impl Number {
    /// The stored form of this value, if a run is being saved.
    pub(crate) fn stored(&self) -> Option<impl Serialize> {
        try_write(|it| it.tables.number(self))
    }
}

/// This works only as part of a saved run.
impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        look_up(deserializer, |it, stored: StoredNumber| {
            it.tables.number(&stored)
        })
    }
}

/// This works only as part of a saved run.
impl<T> Serialize for Scenario<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match try_write(|it| it.model_index.is_some()) {
            Some(true) => (scenarios::store(self, None))
                .map_err(|error| ser::Error::custom(caused_by(error)))?
                .serialize(serializer),
            Some(false) => {
                scenarios::survey(self);
                serializer.serialize_unit()
            }
            None => Err(ser::Error::custom(ELSEWHERE)),
        }
    }
}

/// This works only as part of a saved run.
impl<'de, T> Deserialize<'de> for Scenario<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let frames: Vec<_> = look_up(deserializer, |_, frames| Ok(frames))?;
        let failed = |error: Error| de::Error::custom(caused_by(error));
        Ok(scenarios::restore(&frames).map_err(failed)?.0.giving())
    }
}
