//! A model's scenarios and their arguments, as far as a saved run refers to them.
//!
//! A run keeps this index and not the arguments themselves, which could keep a channel open, say.

use std::any::{Any, TypeId};
use std::collections::VecDeque;
use std::num::NonZeroU64;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;

use super::context::{Writer, with_writer};
use super::definitions::{Definitions, StoredDefinition, edited, without_paths};
use super::locals::{Copyable, guarded, values_of};
use super::{changed, damaged};
use crate::error::Error;
use crate::formula::Variable;
use crate::formula::made::has_host_made_any;
use crate::saving::schema::{Pointer, Schema};
use crate::scenario::Scenario;

#[derive(Default)]
pub(crate) struct ModelIndex {
    members: Vec<Member>,
    /// By the number of the call that made it, each scenario's place in `members`.
    pub(super) calls: HashMap<NonZeroU64, usize>,
    /// The scenario and the parameter that each `Arc` was given to.
    pub(super) pointers: HashMap<(usize, TypeId), ((usize, String), Pointer)>,
    /// The variables in the scenarios' arguments. They are looked for only if the host has called
    /// `Var::new`.
    pub variables: Vec<Variable>,
}

/// One of the model's scenarios.
#[derive(Clone, Copy)]
pub(super) struct Member {
    place: usize,
    pub schema: &'static Schema,
    pub call: Option<NonZeroU64>,
}

/// The model's scenarios, and then the scenarios that are their arguments.
fn with_nested(scenarios: &[Scenario]) -> Vec<(&Scenario, &'static Schema)> {
    let (mut all, mut pending) = (Vec::new(), VecDeque::from_iter(scenarios));
    while let Some(scenario) = pending.pop_front() {
        let Some(schema) = scenario.schema() else {
            continue;
        };
        all.push((scenario, schema));
        for value in schema.states.locals(&*scenario.current().body) {
            pending.extend(value.downcast_ref::<Scenario>());
            pending.extend(
                value
                    .downcast_ref::<Option<Scenario>>()
                    .into_iter()
                    .flatten(),
            );
            pending.extend(value.downcast_ref::<Vec<Scenario>>().into_iter().flatten());
        }
    }
    all
}

impl ModelIndex {
    pub fn of(scenarios: &[Scenario]) -> Self {
        let (mut model_index, has_variables) = (Self::default(), has_host_made_any());
        let ((), writer) = with_writer(Writer::default(), || {
            for (place, (scenario, schema)) in with_nested(scenarios).into_iter().enumerate() {
                let call = scenario.current().call;
                model_index.members.push(Member {
                    place,
                    schema,
                    call,
                });
                model_index.calls.extend(call.map(|call| (call, place)));
                for (name, _, codec, value) in values_of(scenario.current(), schema) {
                    if let Some(pointer) = codec.pointer.map(|it| it(value)) {
                        let key = (pointer.address, <dyn Any>::type_id(value));
                        model_index
                            .pointers
                            .entry(key)
                            .or_insert(((place, name), pointer));
                    } else if has_variables && let Some((write, _)) = &codec.bytes {
                        // Writing the value only finds its variables. `save` reports a failure, if
                        // the value is still kept by then.
                        _ = guarded(|| write(value));
                    }
                }
            }
        });
        model_index.variables = writer.tables.variables().collect();
        model_index
    }

    pub(super) fn store(&self, definitions: &mut Definitions) -> Vec<usize> {
        (self
            .members
            .iter()
            .map(|member| definitions.place(member.schema)))
        .collect()
    }

    /// This model's scenario for each of the saved model's. Only scenarios of one definition need
    /// be in the same order in both.
    pub(super) fn pair(
        &self,
        saved: &[usize],
        stored: &[StoredDefinition],
    ) -> Result<Vec<Member>, Error> {
        let mut kinds = IndexMap::<_, VecDeque<Member>, RandomState>::default();
        for member in &self.members {
            let Schema {
                definition,
                source,
                instance,
                ..
            } = member.schema;
            let kind = (definition.name, source.fingerprint, without_paths(instance));
            kinds.entry(kind).or_default().push_back(*member);
        }
        let partner = |place: &usize| {
            let stored = stored
                .get(*place)
                .ok_or_else(|| damaged("its model has no such scenario"))?;
            let kind = (
                &*stored.name,
                stored.fingerprint,
                without_paths(&stored.instance),
            );
            let member = kinds.get_mut(&kind).and_then(VecDeque::pop_front);
            member.ok_or_else(|| self.missing(stored))
        };
        let members = saved.iter().map(partner).collect::<Result<_, _>>()?;
        match kinds.values().flatten().next() {
            None => Ok(members),
            Some(Member { schema, .. }) => Err(changed("this scenario is new in the model")
                .at(schema.definition.name, schema.definition.location)),
        }
    }

    fn missing(&self, stored: &StoredDefinition) -> Error {
        let mut schemas = self.members.iter().map(|member| member.schema);
        let is_edited = |it: &&Schema| {
            it.definition.name == stored.name && it.source.fingerprint != stored.fingerprint
        };
        let (name, instance) = (&stored.name, &stored.instance);
        let gone = || {
            changed(format!(
                "the model had a scenario `{name}{instance}` that it now lacks"
            ))
        };
        schemas.find(is_edited).map_or_else(gone, edited)
    }
}

/// Copies of the `wanted` arguments of the model's scenarios.
pub(super) fn arguments(
    scenarios: &[Scenario],
    members: &[Member],
    wanted: &[(usize, String)],
) -> Result<Vec<Copyable>, Error> {
    let all = if wanted.is_empty() {
        Vec::new()
    } else {
        with_nested(scenarios)
    };
    let copy = |(member, name): &(usize, String)| {
        let (scenario, schema) = all[members.get(*member)?.place];
        let mut values = values_of(scenario.current(), schema);
        let (_, _, codec, value) = values.find(|it| it.0 == *name)?;
        Copyable::new(codec, value)
    };
    let copies: Option<_> = wanted.iter().map(copy).collect();
    copies.ok_or_else(|| damaged("it names an argument that the model does not have"))
}
