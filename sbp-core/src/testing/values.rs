//! Moving a value toward its default, in one event or in all that share it.

use foldhash::fast::RandomState;
use indexmap::IndexMap;

use crate::formula::{Event, Expr, Kind, Number, Op, Valuation, Variable};
use crate::run::script::ScriptEvent;

/// Each distance below this is tried in turn, since the variants of an enum fail in no particular
/// order.
const LINEAR: Number = Number::integer(8);
/// A real number is tried at whole distances, and then with up to this many decimals.
const MAX_DECIMALS: u32 = 6;
/// A value that this many places share is also lowered in all of them but one, which may have it
/// by chance.
const FEW_PLACES: std::ops::RangeInclusive<usize> = 3..=5;

/// The index of an event, and a leaf.
type Occurrence = (usize, Variable);

/// A search for the least distance from the default at which the test still fails.
#[derive(Clone)]
pub(super) struct ValueSearch {
    /// The occurrences to change. The first one steers the search, and the others follow while they
    /// have its value.
    places: Vec<Occurrence>,
    decimals: u32,
    /// The least distance that is left to try, in units of the last decimal.
    least: Number,
}

pub(super) fn distance(leaf: Variable, value: &Number) -> Number {
    value.minus(&leaf.domain().default).abs()
}

impl ValueSearch {
    /// A search for each value in `events`. Shared values come first: a key that is put and then
    /// got has to change in both events.
    pub fn all(events: &[Event]) -> Vec<Self> {
        let mut sharing = IndexMap::<_, Vec<Occurrence>, RandomState>::default();
        let mut alone = Vec::new();
        for (index, event) in events.iter().enumerate() {
            for (leaf, value) in event
                .compared_values()
                .into_iter()
                .filter(|it| !it.0.is_input())
            {
                let other_kind = (!leaf.is_number()).then(|| (leaf.kind(), leaf.is_text()));
                let is_flag = leaf.kind() == Kind::Bool;
                let key = (value, other_kind, is_flag.then_some(leaf));
                sharing.entry(key).or_default().push((index, leaf));
                alone.push(vec![(index, leaf)]);
            }
        }
        let shared = Vec::from_iter(sharing.into_values().filter(|places| places.len() > 1));
        let few = shared
            .iter()
            .filter(|places| FEW_PLACES.contains(&places.len()));
        let all_but_one = Vec::from_iter(few.flat_map(|places| {
            (0..places.len()).map(|at| [&places[..at], &places[at + 1..]].concat())
        }));
        let search = |places| Self {
            places,
            decimals: 0,
            least: Number::ZERO,
        };
        [shared, alone, all_but_one]
            .into_iter()
            .flatten()
            .map(search)
            .collect()
    }

    fn value<'a>(&self, events: &'a [Event]) -> Option<&'a Number> {
        let (index, leaf) = self.places[0];
        let event = events.get(index)?;
        event
            .value(leaf)
            .filter(|_| leaf.is_active(|tag| event.value(tag)))
    }

    fn scale(&self) -> Number {
        Number::integer(10_i64.pow(self.decimals))
    }

    /// The value's present distance from its default in units of the last decimal, unless the value
    /// is irrational.
    fn units(&self, events: &[Event]) -> Option<Number> {
        let value = self.value(events).filter(|it| it.irrational().is_none())?;
        Some(distance(self.places[0].1, value).times(&self.scale()))
    }

    /// The next distance to try. It doubles until the test fails, and then bisects, so that a small
    /// answer costs few tests.
    fn next_units(&self, events: &[Event]) -> Option<Number> {
        let (least, most) = (&self.least, self.units(events)?);
        if *least >= most {
            return None;
        }
        if *least < LINEAR && self.decimals == 0 {
            return Some(least.clone());
        }
        let (middle, double) = (
            least.plus(&most).over(&Number::integer(2)).floor(),
            least.plus(least),
        );
        Some(if double < middle && self.decimals == 0 {
            double
        } else {
            middle
        })
    }

    /// Puts the next value to try into `wanted`, or gives `None` if there is none left.
    pub fn apply(&self, events: &[Event], wanted: &mut [ScriptEvent]) -> Option<()> {
        let ((index, leaf), old) = (self.places[0], self.value(events)?);
        let default = &leaf.domain().default;
        let units = self.next_units(events)?;
        let offset = units.over(&self.scale());
        let new = if old < default {
            default.minus(&offset)
        } else {
            default.plus(&offset)
        };
        for (index, leaf) in &self.places {
            let values = wanted.get_mut(*index).map(|it| &mut it.values);
            if let Some(values) = values.filter(|values| values.value(*leaf) == Some(old))
                && (leaf.kind() == Kind::Real || new.is_integer())
            {
                values.set(*leaf, new.clone());
            }
        }
        // If the model rules out that exact number, the next one toward the default will do. The
        // run looks for it in bands that double in width.
        let compared = |op, value| Expr::binary(op, Expr::Var(leaf), leaf.constant(value));
        let band = |width: Number| {
            let width = width.over(&self.scale());
            let width = if width < offset {
                width
            } else {
                offset.clone()
            };
            let (low, high) = match old < default {
                true => (new.clone(), new.plus(&width)),
                false => (new.minus(&width), new.clone()),
            };
            Expr::all([compared(Op::Lt, low).negation(), compared(Op::Le, high)])
        };
        let widest = units.minus(&self.least).plus(&Number::ONE);
        let doubled = |width: &Number| (*width < widest).then(|| width.plus(width));
        let bands = std::iter::successors(Some(Number::ONE), doubled).map(band);
        let bands = bands.take_while(|_| leaf.is_number());
        wanted[index].bounds = [compared(Op::Eq, new.clone())]
            .into_iter()
            .chain(bands)
            .collect();
        Some(())
    }

    pub fn after_miss(mut self, events: &[Event]) -> Option<Self> {
        self.least = self.next_units(events)?.plus(&Number::ONE);
        let units = self.units(events)?;
        if self.least >= units && !units.is_integer() && self.decimals < MAX_DECIMALS {
            self.least = units.floor().times(&Number::integer(10)).plus(&Number::ONE);
            self.decimals += 1;
        }
        // A string is only ever made empty.
        (!self.places[0].1.is_text()).then_some(self)
    }

    pub fn has_advanced(&self, before: &[Event], after: &[Event]) -> bool {
        (self.units(before).zip(self.units(after))).is_some_and(|(before, after)| after < before)
    }
}
