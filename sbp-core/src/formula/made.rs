//! The latest variables that the host has made with `Var::new`, by name. Such a variable has no
//! `static`, so a saved run or a trace finds it again here.

use std::collections::VecDeque;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

use foldhash::HashMap;

use super::Variable;

/// Only this many variables of one name are kept, so that a model which is built again and again
/// takes bounded memory.
const MAX_NAMESAKES: usize = 1024;

type Made = HashMap<&'static str, VecDeque<(Variable, ThreadId)>>;

fn made() -> MutexGuard<'static, Made> {
    static MADE: LazyLock<Mutex<Made>> = LazyLock::new(Mutex::default);
    MADE.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn note_made(variable: Variable) {
    let mut made = made();
    let namesakes = made.entry(variable.declaration().name).or_default();
    if namesakes.len() == MAX_NAMESAKES {
        namesakes.pop_front();
    }
    namesakes.push_back((variable, thread::current().id()));
}

pub(crate) fn has_host_made_any() -> bool {
    !made().is_empty()
}

/// The variables of this name, oldest first. Threads may each build a model of their own, so only
/// one thread's variables are given: the thread that made `among`, or else the calling one. If that
/// thread has made none, those of all threads are given.
pub(crate) fn by_host(name: &str, among: Option<Variable>) -> Vec<Variable> {
    let made = made();
    let all = || made.get(name).into_iter().flatten();
    let maker = all().find(|it| Some(it.0) == among);
    let maker = maker.map_or_else(|| thread::current().id(), |it| it.1);
    let has_any = all().any(|it| it.1 == maker);
    let counted = all().filter(|it| it.1 == maker || !has_any);
    counted.map(|it| it.0).collect()
}
