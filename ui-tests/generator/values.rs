//! Expressions.

use crate::scope::{Generator, Type};

pub const TYPES: [Type; 6] = [
    Type::Int,
    Type::Text,
    Type::List,
    Type::Maybe,
    Type::Event,
    Type::Closure,
];

impl Generator {
    pub fn int(&mut self) -> String {
        match self.below(3) {
            0 => self.atom(),
            _ => format!("mix({}, {})", self.atom(), self.atom()),
        }
    }

    /// A number with yields among its operands. `noted` shows when an operand is evaluated.
    pub fn yielding_int(&mut self) -> String {
        match self.below(8) {
            0 => format!("mix(noted({}), {})", self.int(), self.yielding_int()),
            1 => format!("mix({}, noted({}))", self.yielding_int(), self.int()),
            2 => format!(
                "[{}, {}, {}][1]",
                self.atom(),
                self.yielding_int(),
                self.yielding_int()
            ),
            3 if self.gives_value => format!("(ASK({})))?", self.int()),
            4 => format!("(CUT({}))).map_or(1, number)", self.int()),
            5 => format!("noted({}) + number(ASK({})))", self.int(), self.int()),
            _ => format!("(SAY({})).get(noise)", self.int()),
        }
    }

    fn atom(&mut self) -> String {
        for _ in 0..4 {
            let ty = self.random.choice(TYPES).unwrap();
            if let Some(name) = self.read(ty) {
                return ty.digest(name);
            }
        }
        match self.below(2) {
            0 => format!("SUM * {}", self.below(100)),
            _ => self.below(100).to_string(),
        }
    }

    pub fn condition(&mut self) -> String {
        format!(
            "EITHER && mix({}, {}) % 2 == 0",
            self.atom(),
            self.below(100)
        )
    }

    /// An event has no such value.
    pub fn value(&mut self, ty: Type) -> String {
        let is_move = self.below(3) == 0;
        match ty {
            Type::Text | Type::List if is_move && let Some(name) = self.take(ty) => name.to_owned(),
            Type::Text if let Some(name) = self.read(Type::Int) => {
                format!("format!(\"<{{{name}}}>\")")
            }
            Type::Text => format!("mix({}, 1).to_string()", self.atom()),
            Type::List => format!("vec![mix({}, 1), {}]", self.atom(), self.atom()),
            Type::Maybe => format!("maybe({})", self.int()),
            Type::Closure => format!("{{ let k = {}; move |n| mix(n, k) }}", self.int()),
            Type::Int | Type::Event => self.int(),
        }
    }

    /// What a `for` loop runs over, and whether its items have an index before them.
    pub fn items(&mut self) -> (String, bool) {
        let items = match self.below(4) {
            0 => format!("(0..mix({}, 1) % 4)", self.atom()),
            1 => format!("[mix({}, 1), {}].into_iter()", self.atom(), self.atom()),
            2 if let Some(list) = self.read(Type::List) => {
                format!("{list}.clone().into_iter().take(3)")
            }
            _ => format!("{}.into_iter().take(3)", self.value(Type::List)),
        };
        match self.below(4) {
            0 => (format!("{items}.rev()"), false),
            1 => (format!("{items}.enumerate()"), true),
            2 => (format!("{items}.map(|n| mix(n, 2))"), false),
            _ => (format!("{items}.filter(|n| n % 5 != 0)"), false),
        }
    }
}
