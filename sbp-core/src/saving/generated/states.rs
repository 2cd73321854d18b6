//! Taking a generated state enum apart, and putting one together.

use std::any::Any;
use std::cell::RefCell;
use std::fmt::Debug;

use super::{Description, Probe, Values};
use crate::__private::{Machine, TypeOf};
use crate::saving::schema::{Boxed, Codec, LabelSite, Schema, States};
use crate::scenario::{Body, Label};

struct Typed<S> {
    machine: Box<dyn Fn(S) -> Machine<S> + Send + Sync>,
    locals: for<'a> fn(&'a S) -> Vec<&'a dyn Any>,
    build: fn(Option<u32>, &mut Values) -> S,
}

impl<S: Clone + Send + 'static> States for Typed<S> {
    fn locals<'a>(&self, body: &'a dyn Body) -> Vec<&'a dyn Any> {
        let machine = (body as &dyn Any).downcast_ref::<Machine<S>>();
        machine.map_or_else(Vec::new, |machine| (self.locals)(&machine.state))
    }

    fn build(&self, site: Option<u32>, locals: Vec<Boxed>) -> Box<dyn Body> {
        let state = (self.build)(site, &mut Values(locals.into_iter()));
        Box::new((self.machine)(state))
    }
}

/// Lets this process restore a scenario that the linker does not list.
pub fn remember<T>(scenario: crate::Scenario<T>) -> crate::Scenario<T> {
    scenario.schema();
    scenario
}

impl<S> Machine<S> {
    pub fn described_by(self, describe: fn(&S) -> Description<S>) -> Self {
        let describe = Some(describe);
        Self { describe, ..self }
    }
}

impl<S: Clone + Send + 'static> Machine<S> {
    pub(crate) fn find_schema(&self) -> Option<&'static Schema> {
        let Self {
            advance,
            write_key,
            instance,
            describe,
            ..
        } = *self;
        let described = describe?;
        Some(Schema::of(instance(), || {
            let Description {
                make_callees,
                source,
                instance: name,
                codecs,
                constants,
                locals,
                build,
            } = described(&self.state);
            let machine = move |state| Self {
                state,
                advance,
                write_key,
                instance,
                describe,
            };
            let mut labels = Vec::new();
            if !constants.is_empty() {
                // No yield has this number, so the code finds no state to run, and goes on to its end.
                machine(build(Some(u32::MAX), &mut Values(Vec::new().into_iter())))
                    .run_outside_a_run();
                labels = OFFERED.take();
            }
            labels.resize_with(constants.len(), || LabelSite {
                codec: Codec::default(),
                wrap: |_| None,
                constant: None,
            });
            (labels.iter_mut().zip(constants)).for_each(|(site, it)| site.constant = it);
            let states = Box::new(Typed {
                machine: Box::new(machine),
                locals,
                build,
            });
            Schema {
                definition: source.definition,
                make_callees,
                source,
                instance: name,
                codecs,
                labels,
                states,
            }
        }))
    }
}

thread_local!(static OFFERED: RefCell<Vec<LabelSite>> = const { RefCell::new(Vec::new()) });

pub fn label<L: Debug + PartialEq + Send + Sync + 'static>(constant: L) -> Option<Label> {
    Some(Label::new(constant))
}

/// Carries the type of a label to the end of the code that advances the states, the only place
/// that can name it.
pub fn tie<L>(_: &TypeOf<L>, label: L) -> L {
    label
}

pub fn offer_label<L: Debug + PartialEq + Send + Sync + 'static>(
    _: &TypeOf<L>,
    codec: impl FnOnce(Probe<L>) -> Codec,
) {
    OFFERED.with_borrow_mut(|offered| {
        offered.push(LabelSite {
            codec: Codec {
                type_id: Some(std::any::TypeId::of::<L>()),
                ..codec(super::probe())
            },
            wrap: |value| Some(Label::new::<L>(*value.downcast().ok()?)),
            constant: None,
        });
    });
}
