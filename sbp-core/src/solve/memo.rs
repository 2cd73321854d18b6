//! A bounded memory for what depends on the question alone, so that forgetting changes no answer.
//!
//! It belongs to the thread, not to a solver, so that a resting run holds none of it.

use std::any::Any;
use std::cell::RefCell;
use std::marker::PhantomData;

use foldhash::HashMap;

use crate::deadline;
use crate::formula::Expr;

/// The formula nodes and values that may be kept. Past that, all but the latest are forgotten.
const CAPACITY: usize = 100_000;

thread_local! {
    /// A [`Table`] for each type of answer.
    static TABLES: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// The way to the thread's answers of type `T`.
pub(super) struct Memo<T> {
    capacity: usize,
    answers: PhantomData<T>,
}

struct Table<T> {
    answers: HashMap<Question, T>,
    weight: usize,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub hard: Vec<Expr>,
    pub costs: Vec<Expr>,
}

impl<T: Clone + 'static> Default for Memo<T> {
    fn default() -> Self {
        Self::with_capacity(CAPACITY)
    }
}

impl<T: Clone + 'static> Memo<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        let answers = PhantomData;
        Self { capacity, answers }
    }

    pub fn recall(&self, question: &Question) -> Option<T> {
        Self::with_table(|table| table.answers.get(question).cloned())?
    }

    /// The answer holds `values` numbers.
    pub fn remember(&mut self, question: Question, answer: T, values: usize) {
        // Work that gave up for lack of time says nothing about the question.
        if deadline::has_passed() {
            return;
        }
        let formulas = question.hard.iter().chain(&question.costs);
        let nodes = formulas.map(|formula| formula.size() as usize);
        let weight = (nodes.fold(8 + values, usize::saturating_add)).min(self.capacity);
        Self::with_table(|table| {
            if table.weight + weight > self.capacity {
                table.answers.clear();
                table.weight = 0;
            }
            table.weight += weight;
            table.answers.insert(question, answer);
        });
    }

    /// `None` while the thread is ending.
    fn with_table<R>(work: impl FnOnce(&mut Table<T>) -> R) -> Option<R> {
        let with_tables = |tables: &RefCell<Vec<Box<dyn Any>>>| {
            let mut tables = tables.borrow_mut();
            if !tables.iter().any(|table| table.is::<Table<T>>()) {
                let answers = HashMap::default();
                tables.push(Box::new(Table::<T> { answers, weight: 0 }));
            }
            tables.iter_mut().find_map(|it| it.downcast_mut()).map(work)
        };
        TABLES.try_with(with_tables).ok()?
    }
}
