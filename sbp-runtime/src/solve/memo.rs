//! Answers that z3 has already given.

use foldhash::HashMap;

use crate::formula::{Assignment, Expr};

/// The formula nodes and values that may be kept. Past that, all are forgotten.
const CAPACITY: usize = 100_000;

#[derive(Default)]
pub(super) struct Memo {
    answers: HashMap<Question, Option<Assignment>>,
    weight: usize,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub hard: Vec<Expr>,
    pub costs: Vec<Expr>,
}

impl Memo {
    pub fn recall(&self, question: &Question) -> Option<&Option<Assignment>> {
        self.answers.get(question)
    }

    pub fn remember(&mut self, question: Question, answer: &Option<Assignment>) {
        let formulas = question.hard.iter().chain(&question.costs);
        let nodes: usize = formulas.map(|formula| formula.size() as usize).sum();
        let weight = 8 + nodes + answer.as_ref().map_or(0, Assignment::len);
        if weight > CAPACITY {
            return;
        }
        if self.weight + weight > CAPACITY {
            self.answers.clear();
            self.weight = 0;
        }
        self.weight += weight;
        self.answers.insert(question, answer.clone());
    }
}
