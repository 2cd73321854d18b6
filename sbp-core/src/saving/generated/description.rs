//! What the macro says of a generated state enum, so that it can be saved.

use std::any::{Any, type_name_of_val};

use crate::saving::schema::{Boxed, Codec, Source};
use crate::scenario::Label;

/// What the macro says of a state type `S`.
pub struct Description<S> {
    pub(super) make_callees: fn(),
    pub(super) source: &'static Source,
    pub(super) instance: &'static str,
    pub(super) codecs: Vec<Codec>,
    pub(super) constants: Vec<Option<Label>>,
    pub(super) locals: for<'a> fn(&'a S) -> Vec<&'a dyn Any>,
    pub(super) build: fn(Option<u32>, &mut Values) -> S,
}

impl<S> Description<S> {
    /// `marker` is a closure, whose type's name has the generic arguments of the function around
    /// it. A macro cannot list those, since an `impl Trait` or an outer `impl` may add some.
    pub fn new(
        (_, marker): (&S, impl Fn()),
        (source, make_callees): (&'static Source, fn()),
        (codecs, constants): (Vec<Codec>, Vec<Option<Label>>),
        locals: for<'a> fn(&'a S) -> Vec<&'a dyn Any>,
        build: fn(Option<u32>, &mut Values) -> S,
    ) -> Self {
        let instance = generic_arguments(type_name_of_val(&marker));
        Self {
            make_callees,
            source,
            instance,
            codecs,
            constants,
            locals,
            build,
        }
    }
}

fn generic_arguments(path: &'static str) -> &'static str {
    let brackets = path.find('<').zip(path.rfind('>'));
    brackets.map_or("", |(open, close)| &path[open..=close])
}

/// The locals of a state that is being built, in order.
pub struct Values(pub(super) std::vec::IntoIter<Boxed>);

impl Values {
    pub fn take<T: 'static>(&mut self) -> T {
        let value = self.0.next().and_then(|value| value.downcast().ok());
        *value.expect("the reader has checked the types of the locals")
    }
}
