//! A bounded memory for what depends on the question alone, so that forgetting changes no answer.

use foldhash::HashMap;

use crate::formula::Expr;

/// The formula nodes and values that may be kept. Past that, all but the latest are forgotten.
const CAPACITY: usize = 100_000;

pub(super) struct Memo<T> {
    answers: HashMap<Question, T>,
    weight: usize,
    capacity: usize,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub hard: Vec<Expr>,
    pub costs: Vec<Expr>,
}

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self::with_capacity(CAPACITY)
    }
}

impl<T> Memo<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        Self {
            answers: HashMap::default(),
            weight: 0,
            capacity,
        }
    }

    pub fn recall(&self, question: &Question) -> Option<&T> {
        self.answers.get(question)
    }

    /// The answer holds `values` numbers.
    pub fn remember(&mut self, question: Question, answer: T, values: usize) {
        let formulas = question.hard.iter().chain(&question.costs);
        let nodes = formulas.map(|formula| formula.size() as usize);
        let weight = nodes
            .fold(8 + values, usize::saturating_add)
            .min(self.capacity);
        if self.weight + weight > self.capacity {
            self.answers.clear();
            self.weight = 0;
        }
        self.weight += weight;
        self.answers.insert(question, answer);
    }
}
