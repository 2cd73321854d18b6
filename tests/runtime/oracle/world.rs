//! The variables of the random models, and their values.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::{Index, IndexMut, RangeInclusive};

use sbp_runtime::Number;
use sbp_runtime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Sort)]
pub enum Water {
    Off,
    Hot,
    Cold,
}

const WATERS: [Water; 3] = [Water::Off, Water::Hot, Water::Cold];

scenario!(
    static a: Bool;
    static b: Bool;
    #[range(-2..=2)]
    static x: Int;
    #[range(1..=3)]
    static y: Int;
    static tap: Water;
    #[range(0..=2)]
    static level: Real;
    #[input]
    static switch: Bool;
    #[input]
    #[range(-1..=1)]
    static gain: Int;
    #[input]
    #[range(0..=2)]
    static sensor: Real;
    #[input]
    #[range(-150..=150)]
    static load: Int;

    fn demand(formula: Formula) {
        yield request(formula);
    }
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    A,
    B,
    X,
    Y,
    Tap,
    Level,
    Switch,
    Gain,
    Sensor,
    /// An input with too many values for the verifier to try each.
    Load,
}

impl Name {
    pub const CHOSEN: [Self; 6] = [Self::A, Self::B, Self::X, Self::Y, Self::Tap, Self::Level];
    pub const INPUTS: [Self; 4] = [Self::Switch, Self::Gain, Self::Sensor, Self::Load];

    pub fn is_input(self) -> bool {
        Self::INPUTS.contains(&self)
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::X | Self::Y | Self::Gain | Self::Load)
    }

    pub fn is_real(self) -> bool {
        matches!(self, Self::Level | Self::Sensor)
    }

    /// A real counts in halves. It is only ever compared with whole numbers, so one half stands
    /// for all the values between two of them.
    pub fn values(self) -> RangeInclusive<i64> {
        match self {
            Self::A | Self::B | Self::Switch => 0..=1,
            Self::X => -2..=2,
            Self::Y => 1..=3,
            Self::Tap => 0..=2,
            Self::Gain => -1..=1,
            Self::Level | Self::Sensor => 0..=4,
            Self::Load => -150..=150,
        }
    }

    /// A value for each case that formulas can tell apart. They have the wide input only as
    /// `load % 3` and `load / 100`.
    fn cases(self) -> impl Iterator<Item = i64> {
        let stands_for_others = |value: &i64| value.abs() % 100 < 3;
        self.values()
            .filter(move |value| self != Self::Load || stands_for_others(value))
    }

    pub fn integer(self) -> Var<Int> {
        match self {
            Self::X => x,
            Self::Y => y,
            Self::Gain => gain,
            Self::Load => load,
            _ => panic!("{self:?} is no integer"),
        }
    }

    pub fn real(self) -> Var<Real> {
        match self {
            Self::Level => level,
            Self::Sensor => sensor,
            _ => panic!("{self:?} is no real"),
        }
    }

    pub fn is(self, value: i64) -> Formula {
        let flag = |var: Var<Bool>| match value {
            0 => formula!(!var),
            _ => var.into(),
        };
        match self {
            Self::A => flag(a),
            Self::B => flag(b),
            Self::Switch => flag(switch),
            Self::X | Self::Y | Self::Gain | Self::Load => formula!(self.integer() == value),
            Self::Tap => formula!(tap == WATERS[value as usize]),
            Self::Level | Self::Sensor => formula!(self.real() == value as f64 / 2.0),
        }
    }

    pub fn read(self, event: &Event) -> i64 {
        match self {
            Self::A => event.get(a).into(),
            Self::B => event.get(b).into(),
            Self::Switch => event.get(switch).into(),
            Self::X | Self::Y | Self::Gain | Self::Load => event.get(self.integer()),
            Self::Tap => event.get(tap) as i64,
            Self::Level | Self::Sensor => halves(&event.exact(self.real())),
        }
    }
}

fn halves(value: &Number) -> i64 {
    let between = || 2 * value.to_f64().floor() as i64 + 1;
    value.to_i64().map_or_else(between, |whole| 2 * whole)
}

/// A value for every variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point([i64; 10]);

impl Point {
    pub const DEFAULT: Self = Self([0, 0, 0, 1, 0, 0, 0, 0, 0, 0]);

    /// An input that the event lacks keeps its value in `self`.
    pub fn updated_by(mut self, event: &Event) -> Self {
        let known = [
            event.try_get(switch).is_some(),
            event.try_get(gain).is_some(),
            event.try_get(sensor).is_some(),
            event.try_get(load).is_some(),
        ];
        let inputs = Name::INPUTS.into_iter().zip(known);
        let inputs = inputs.filter_map(|(input, known)| known.then_some(input));
        for name in inputs.chain(Name::CHOSEN) {
            self[name] = name.read(event);
        }
        self
    }

    /// `self`, with every combination of values for `names`.
    pub fn varying(self, names: &BTreeSet<Name>) -> Vec<Self> {
        names.iter().fold(vec![self], |points, &name| {
            let vary = |mut point: Self| {
                name.cases().map(move |value| {
                    point[name] = value;
                    point
                })
            };
            points.into_iter().flat_map(vary).collect()
        })
    }

    /// The inputs of `self`, and the defaults of all else.
    pub fn inputs(self) -> Self {
        let mut inputs = Self::DEFAULT;
        for input in Name::INPUTS {
            inputs[input] = self[input];
        }
        inputs
    }

    pub fn set_inputs(self, run: &mut Run) {
        run.set(switch, self[Name::Switch] == 1).unwrap();
        run.set(gain, self[Name::Gain]).unwrap();
        run.set(sensor, self[Name::Sensor] as f64 / 2.0).unwrap();
        run.set(load, self[Name::Load]).unwrap();
    }

    pub fn with_inputs(self, model: Model) -> Model {
        (model.with_input(switch, self[Name::Switch] == 1))
            .and_then(|model| model.with_input(gain, self[Name::Gain]))
            .and_then(|model| model.with_input(sensor, self[Name::Sensor] as f64 / 2.0))
            .and_then(|model| model.with_input(load, self[Name::Load]))
            .unwrap()
    }

    pub fn to_event(self) -> Event {
        let pins = Name::CHOSEN.map(|name| name.is(self[name]));
        let mut run = Model::new().with(demand(formula!(all(pins)))).start();
        self.set_inputs(&mut run);
        let Step::Event(event) = run.step().unwrap() else {
            panic!("{self:?} is out of range");
        };
        assert_eq!(Self::DEFAULT.updated_by(&event), self);
        event
    }
}

impl Index<Name> for Point {
    type Output = i64;

    fn index(&self, name: Name) -> &i64 {
        &self.0[name as usize]
    }
}

impl IndexMut<Name> for Point {
    fn index_mut(&mut self, name: Name) -> &mut i64 {
        &mut self.0[name as usize]
    }
}

impl fmt::Debug for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Name::CHOSEN.into_iter().chain(Name::INPUTS);
        f.debug_map().entries(names.zip(self.0)).finish()
    }
}
