//! The [`Body`] of a generated state enum, and what its code calls on the way to the next yield.

use std::any::{Any, TypeId};
use std::marker::PhantomData;
use std::pin::pin;
use std::task::{self, Poll, Waker};

use super::{Labels, never};
use crate::formula::{Event, Location};
use crate::scenario::{Body, Context, Definition, Outcome, Scenario, StateKey, YieldResult};

#[diagnostic::on_unimplemented(
    message = "a `{Self}` cannot be kept across a yield",
    label = "this is needed after a yield, so it must be `Clone + Send`",
    note = "a scenario is cloned to explore its futures, and can move to another thread",
    note = "derive `Clone`, share the value in an `Arc`, or finish with it before the yield"
)]
pub trait Keep: Clone + Send + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Send + 'static> Keep for T {}

#[diagnostic::on_unimplemented(
    message = "a `{Self}` cannot be the parameter of a scenario",
    label = "a scenario keeps its parameters, so this must be `Clone + Send`",
    note = "a scenario is cloned to explore its futures, and can move to another thread",
    note = "derive `Clone`, or share the value in an `Arc`"
)]
pub trait KeepParameter: Clone + Send + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Send + 'static> KeepParameter for T {}

#[diagnostic::on_unimplemented(
    message = "the iterator of this loop cannot be kept across a yield",
    label = "`{Self}` must be `Clone + Send`",
    note = "collect the items into a `Vec` first; they must be `Clone + Send` too"
)]
pub trait KeepIterator: Clone + Send + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Send + 'static> KeepIterator for T {}

#[diagnostic::on_unimplemented(
    message = "this scenario can end without giving its `{Self}`",
    label = "the body can reach its end with no value",
    note = "end it with an expression of this type, with no `;` after it, or remove the return type"
)]
pub trait NoValue: Default {}

#[diagnostic::do_not_recommend]
impl NoValue for () {}

/// The value of a body that has a return type and no tail expression. It compiles only for `()`.
pub fn ends_without_value<T: NoValue>() -> T {
    T::default()
}

/// Runs the code of one state of a scenario that gives a value, and gives `None` if the scenario
/// has not ended. The code is an `async` block, which catches the user's `return`.
#[inline]
pub fn poll_once<T>(state: impl Future<Output = T>) -> Option<T> {
    match pin!(state).poll(&mut task::Context::from_waker(Waker::noop())) {
        Poll::Ready(value) => Some(value),
        Poll::Pending => None,
    }
}

/// A state enum with the code that moves it.
#[derive(Clone)]
pub struct Machine<S> {
    pub(crate) state: S,
    /// Runs the code of the current state, and leaves the next state in its place.
    pub(crate) advance: fn(&mut S, &mut Resumption<'_>),
    pub(crate) write_key: fn(&S, &mut StateKey),
    pub(crate) instance: fn() -> TypeId,
    #[cfg(feature = "serde")]
    pub(crate) describe: Option<fn(&S) -> super::saving::Description<S>>,
}

/// Identifies an instance of a generic scenario by a closure in it. A closure's type has all the
/// generic parameters of the function around it, even those that no local has.
#[inline]
pub fn instance<Closure>(_: Closure) -> fn() -> TypeId {
    typeid::of::<Closure>
}

impl<S> Machine<S> {
    /// This has no bound on `S`, so that [`Keep`] alone reports a local that cannot be kept.
    #[inline]
    pub fn new(
        state: S,
        advance: fn(&mut S, &mut Resumption<'_>),
        write_key: fn(&S, &mut StateKey),
        instance: fn() -> TypeId,
    ) -> Self {
        Self {
            state,
            advance,
            write_key,
            instance,
            #[cfg(feature = "serde")]
            describe: None,
        }
    }

    /// Runs the code once, outside any run.
    #[cfg(feature = "serde")]
    pub(crate) fn run_outside_a_run(mut self) {
        let event = &Event::of(Default::default(), crate::formula::Source::Timeout);
        let (cx, given) = (&mut Context::new(Default::default()), YieldResult::Unit);
        (self.advance)(
            &mut self.state,
            &mut Resumption {
                event,
                given,
                cx,
                next: Next::End,
                outcome: None,
            },
        );
    }

    #[inline]
    pub fn into_scenario(self, definition: &'static Definition) -> Scenario
    where
        S: Clone + Send + 'static,
    {
        Scenario::new(definition, self)
    }
}

impl<S: Clone + Send + 'static> Body for Machine<S> {
    #[inline]
    fn resume(&mut self, event: &Event, given: YieldResult, cx: &mut Context) -> Outcome {
        let mut resumption = Resumption {
            event,
            given,
            cx,
            next: Next::End,
            outcome: None,
        };
        loop {
            (self.advance)(&mut self.state, &mut resumption);
            match std::mem::replace(&mut resumption.next, Next::End) {
                Next::GoOn => {}
                Next::Stand(site) => return Outcome::Yield(site),
                Next::End => {
                    return resumption
                        .outcome
                        .unwrap_or(Outcome::Done(YieldResult::Unit));
                }
            }
        }
    }

    fn clone_box(&self) -> Box<dyn Body> {
        Box::new(self.clone())
    }

    fn write_key(&self, key: &mut StateKey) {
        key.instance((self.instance)());
        (self.write_key)(&self.state, key);
    }

    #[cfg(feature = "serde")]
    fn schema(&self) -> Option<&'static dyn Any> {
        Some(self.find_schema()?)
    }
}

/// What a body calls while it runs from one yield to the next. Code that returns without naming a
/// next step has ended the scenario, so the user's `return` works, even from inside another macro.
pub struct Resumption<'a> {
    event: &'a Event,
    given: YieldResult,
    cx: &'a mut Context,
    next: Next,
    /// A call, or a value to end with. It is kept apart from `next`, so that setting `next` has
    /// nothing to drop.
    outcome: Option<Outcome>,
}

#[derive(Clone, Copy, PartialEq)]
enum Next {
    /// Runs the next state's code at once.
    GoOn,
    Stand(u32),
    /// Leaves the body, with the outcome if there is one.
    End,
}

impl Resumption<'_> {
    #[inline]
    pub fn labels(&mut self) -> Labels<'_> {
        Labels(self.cx, ())
    }

    #[inline]
    pub fn event(&self) -> Event {
        self.event.clone()
    }

    /// The event, unless the yield timed out.
    #[inline]
    pub fn optional_event(&self) -> Option<Event> {
        (!matches!(self.given, YieldResult::Nothing)).then(|| self.event())
    }

    /// The value of the scenario that `yield from` ran.
    #[inline]
    pub fn value<T: 'static>(&mut self, _: &TypeOf<T>) -> T {
        // A scenario with no value may have ended in a tail call of one that has a value, so `()`
        // needs no look at `given`.
        if let Some(unit) = (&mut Some(()) as &mut dyn Any).downcast_mut::<Option<T>>() {
            return unit.take().unwrap_or_else(|| never());
        }
        let value = match std::mem::take(&mut self.given) {
            YieldResult::Value(value) => value.downcast().ok(),
            YieldResult::Unit | YieldResult::Nothing => None,
        };
        *value.expect("a scenario ends with a value of its return type")
    }

    /// The value of the scenario that `yield from` ran, unless that scenario was cut short.
    #[inline]
    pub fn optional_value<T: 'static>(&mut self, ty: &TypeOf<T>) -> Option<T> {
        (!matches!(self.given, YieldResult::Nothing)).then(|| self.value(ty))
    }

    /// Ends the scenario, if the state's code has given its value.
    #[inline]
    pub fn give<T: 'static>(&mut self, value: Option<T>) {
        match value {
            Some(value) => self.outcome = Some(Outcome::Done(YieldResult::Value(Box::new(value)))),
            None => assert!(
                self.next != Next::End || self.outcome.is_some(),
                "a scenario cannot `await`"
            ),
        }
    }

    /// Adds a scenario to the run. Its first yield counts in the next step.
    #[inline]
    pub fn spawn(&mut self, scenario_with_no_value: Scenario) {
        self.cx.spawn(scenario_with_no_value);
    }

    /// Counts one round of a loop, so that a body which never yields is stopped.
    #[inline]
    pub fn lap(&mut self, location: Location) {
        self.cx.lap(location);
    }

    /// Runs the next state's code at once.
    #[inline]
    pub fn go_on(&mut self) {
        self.next = Next::GoOn;
    }

    /// Stops at this yield.
    #[inline]
    pub fn stand(&mut self, site: u32) {
        self.next = Next::Stand(site);
    }

    #[inline]
    pub fn call<T>(&mut self, site: u32, other: Scenario<T>, _: &TypeOf<T>) {
        self.outcome = Some(Outcome::Call(site, other.giving()));
    }

    #[inline]
    pub fn tail_call<T>(&mut self, site: u32, other: Scenario<T>) {
        self.outcome = Some(Outcome::TailCall(site, other.giving()));
    }

    /// Stands in for a resumption in a body that is only there to be checked.
    pub fn unreachable() -> &'static mut Resumption<'static> {
        never()
    }
}

/// Carries a type from state to state: that of a local which is declared anew in each, or that of
/// the value of a `yield from`.
pub struct TypeOf<T>(PhantomData<T>);

impl<T> TypeOf<T> {
    #[inline]
    pub fn unknown() -> Self {
        Self(PhantomData)
    }

    pub fn is(&self, _local: &T) {}

    #[inline]
    pub fn value(&self) -> T {
        never()
    }
}

/// The iterator of a `for` loop that is cut into several states.
#[cfg(not(feature = "serde"))]
#[inline]
pub fn iterate<I: IntoIterator>(items: I) -> I::IntoIter {
    items.into_iter()
}

/// Resumes a `for` loop that is cut into states. The result is an iterator even if `I` is not, so
/// that rustc reports that mistake once.
#[inline]
pub fn rest_of<I: Iterator>(iterator: &mut I) -> &mut dyn Iterator<Item = I::Item> {
    iterator
}
