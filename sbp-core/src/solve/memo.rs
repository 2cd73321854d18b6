//! A bounded memory for what depends on the question alone, so that forgetting changes no answer.
//!
//! A memo belongs to a thread and not to a solver, so that a resting run holds none of it.

use std::cell::RefCell;
use std::thread::LocalKey;

use foldhash::HashMap;

use crate::deadline;
use crate::formula::Expr;

pub(super) struct Memo<T> {
    answers: HashMap<Question, T>,
    /// The formula nodes and values that it holds. Past `capacity`, it forgets all but the latest.
    weight: usize,
    capacity: usize,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub hard: Vec<Expr>,
    pub costs: Vec<Expr>,
}

impl<T: Clone> Memo<T> {
    pub fn new(capacity: usize) -> RefCell<Self> {
        RefCell::new(Self {
            answers: HashMap::default(),
            weight: 0,
            capacity,
        })
    }

    /// The remembered answer, or else that of `work`, which also says how many values its answer has.
    pub fn answer(
        memo: &'static LocalKey<RefCell<Self>>,
        question: Question,
        work: impl FnOnce(&Question) -> (T, usize),
    ) -> T {
        // A thread that is ending has lost its memo.
        if let Ok(Some(known)) = memo.try_with(|it| it.borrow().answers.get(&question).cloned()) {
            return known;
        }
        let (answer, values) = work(&question);
        // Work that gave up for lack of time says nothing about the question.
        if !deadline::has_passed() {
            _ = memo.try_with(|it| it.borrow_mut().remember(question, answer.clone(), values));
        }
        answer
    }

    fn remember(&mut self, question: Question, answer: T, values: usize) {
        let formulas = question.hard.iter().chain(&question.costs);
        let nodes = formulas.map(|formula| formula.size() as usize);
        let weight = (nodes.fold(8 + values, usize::saturating_add)).min(self.capacity);
        if self.weight + weight > self.capacity {
            self.answers.clear();
            self.weight = 0;
        }
        self.weight += weight;
        self.answers.insert(question, answer);
    }
}
