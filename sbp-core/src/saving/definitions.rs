//! Which scenario of this program a stored one is.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::changed;
use crate::error::{Error, ErrorKind};
use crate::saving::schema::Schema;

#[derive(Serialize, Deserialize)]
pub(super) struct StoredDefinition {
    pub name: String,
    module: String,
    /// How many scenarios with the same name and fingerprint come before this one in its module.
    namesake: usize,
    pub fingerprint: u64,
    /// The generic arguments.
    pub instance: String,
    /// Whether the linker lists the scenario, so that a process knows it before its function is
    /// called.
    listed: bool,
}

#[derive(Default)]
pub(super) struct Definitions {
    schemas: Vec<&'static Schema>,
    places: HashMap<usize, usize>,
}

impl Definitions {
    pub fn place(&mut self, schema: &'static Schema) -> usize {
        let place = self.places.entry(std::ptr::from_ref(schema).addr());
        *place.or_insert_with(|| {
            self.schemas.push(schema);
            self.schemas.len() - 1
        })
    }

    /// The stored definitions. They include the scenarios that the placed ones may yet start, so
    /// that a change to one of those shows too.
    pub fn finish(mut self) -> Vec<StoredDefinition> {
        let mut stored = Vec::new();
        while let Some(&schema) = self.schemas.get(stored.len()) {
            let source = schema.source;
            for name in source.calls {
                let mut named = nearest(Schema::named(name), source.module);
                named.retain(|it| it.source.is_listed);
                if let [only] = named[..] {
                    self.place(only);
                }
            }
            let mut alike = nearest(Schema::named(schema.definition.name), source.module);
            alike.retain(|it| it.source.fingerprint == source.fingerprint);
            let namesake = alike.iter().position(|it| std::ptr::eq(*it, schema));
            stored.push(StoredDefinition {
                name: schema.definition.name.to_owned(),
                module: source.module.to_owned(),
                namesake: namesake.filter(|_| source.is_listed).unwrap_or(0),
                fingerprint: source.fingerprint,
                instance: schema.instance.to_owned(),
                listed: source.is_listed,
            });
        }
        stored
    }
}

/// The schemas among `named` that are in `module`, or all of them if none is.
fn nearest(mut named: Vec<&'static Schema>, module: &str) -> Vec<&'static Schema> {
    if named.iter().any(|it| it.source.module == module) {
        named.retain(|it| it.source.module == module);
    }
    named
}

/// A type's name with no module paths, which change from one compiler to the next. The name is all
/// that identifies a type across builds, since a `TypeId` does not.
pub(super) fn without_paths(name: &str) -> String {
    let mut pieces = name.split("::").peekable();
    let mut short = String::new();
    while let Some(piece) = pieces.next() {
        short += match pieces.peek() {
            Some(_) => piece.trim_end_matches(|it: char| it.is_alphanumeric() || it == '_'),
            None => piece,
        };
    }
    short
}

pub(super) fn edited(schema: &Schema) -> Error {
    let definition = schema.definition;
    changed("this scenario's code is not the same").at(definition.name, definition.location)
}

/// This program's schema for `stored`. The outer error stops the restoring, and the inner error
/// does so only if the scenario is live.
fn find(stored: &StoredDefinition) -> Result<Result<&'static Schema, Error>, Error> {
    let name = &stored.name;
    let mut named = nearest(Schema::named(name), &stored.module);
    let first = named.first().copied();
    let in_module = first.is_some_and(|it| it.source.module == stored.module);
    named.retain(|it| it.source.fingerprint == stored.fingerprint);
    if named.is_empty() && stored.listed {
        return Err(first.map_or_else(|| changed(format!("the scenario `{name}` is gone")), edited));
    }
    if let Some(other) = first.filter(|_| named.is_empty() && in_module) {
        return Ok(Err(edited(other)));
    }
    match named.iter().any(|it| it.instance == stored.instance) {
        true => named.retain(|it| it.instance == stored.instance),
        false => named.retain(|it| without_paths(it.instance) == without_paths(&stored.instance)),
    }
    let why = match named[..] {
        [only] => return Ok(Ok(only)),
        _ if stored.listed
            && in_module
            && let Some(it) = named.get(stored.namesake) =>
        {
            return Ok(Ok(it));
        }
        [] => format!(
            "this process knows a generic scenario only once it has made one: call `{name}` with \
             arguments of those types before `restore`"
        ),
        _ => "this process has several that go by that name".to_owned(),
    };
    let message = format!(
        "cannot restore the scenario `{name}{}`: {why}",
        stored.instance
    );
    Ok(Err(Error::new(ErrorKind::ProgramChanged, message)))
}

pub(super) fn resolve(
    stored: &[StoredDefinition],
    start: impl FnOnce(),
) -> Result<Vec<Result<&'static Schema, Error>>, Error> {
    let is_unknown = |stored: &StoredDefinition| {
        !stored.listed
            && !Schema::named(&stored.name)
                .iter()
                .any(|it| it.instance == stored.instance)
    };
    if stored.iter().any(is_unknown) {
        let known = stored.iter().filter_map(|it| find(it).ok()?.ok());
        known.for_each(|schema| (schema.make_callees)());
    }
    if stored.iter().any(is_unknown) {
        start();
    }
    stored.iter().map(find).collect()
}
