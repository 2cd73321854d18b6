//! What the questions of one session share: the constants, and the time that is left.

use std::sync::Arc;

use z3::ast::Dynamic;
use z3::{SatResult, Sort};

use super::terms::TermMap;
use super::worker::Control;
use super::{Failure, raw};
use crate::deadline::Deadline;
use crate::formula::{Kind, Variable};

/// Auxiliary constants are numbered down from here, and variables up from zero.
const FIRST_AUXILIARY: u32 = 1 << 29;

pub(super) struct Context {
    control: Arc<Control>,
    constants: TermMap<Variable, Dynamic>,
    /// How many auxiliary constants the present question has.
    pub auxiliaries: u32,
    /// Set where a term could not be made and a stand-in took its place. The call then fails.
    pub failure: Option<Failure>,
}

impl Context {
    pub fn new(control: Arc<Control>) -> Self {
        Self {
            control,
            constants: TermMap::default(),
            auxiliaries: 0,
            failure: None,
        }
    }

    /// A constant that stands for no variable. It is new to this question.
    pub fn auxiliary(&mut self, kind: Kind) -> Dynamic {
        self.auxiliaries += 1;
        Dynamic::new_const(FIRST_AUXILIARY - self.auxiliaries, &sort(kind))
    }

    /// Constants are numbered, not named: a user's text never reaches z3, which frees no name.
    pub fn constant(&mut self, variable: Variable) -> Dynamic {
        let number = self.constants.len() as u32;
        let new = || Dynamic::new_const(number, &sort(variable.kind()));
        self.constants.entry(variable).or_insert_with(new).clone()
    }

    pub fn constants(&mut self, variables: &[Variable]) -> Vec<Dynamic> {
        variables.iter().map(|it| self.constant(*it)).collect()
    }

    /// Has the caller give up the call when `limit` passes, in place of the end that it had.
    pub fn give_up_at(&self, mut limit: Deadline) {
        self.control.set_end(limit.end());
    }

    pub fn check_time(&self) -> Result<(), Failure> {
        match self.control.is_overdue() {
            true => Err(Failure::Timeout),
            false => Ok(()),
        }
    }

    /// Whether `check` finds its problem satisfiable.
    pub fn verdict(
        &mut self,
        check: impl FnOnce() -> SatResult,
        reason: impl FnOnce() -> String,
    ) -> Result<bool, Failure> {
        self.failure.take().map_or_else(|| self.check_time(), Err)?;
        match check() {
            SatResult::Sat => Ok(true),
            SatResult::Unsat => Ok(false),
            SatResult::Unknown => {
                self.check_time()?;
                let error = raw::status().err();
                Err(Failure::Unknown(error.map_or_else(reason, Failure::reason)))
            }
        }
    }
}

pub(super) fn sort(kind: Kind) -> Sort {
    match kind {
        Kind::Bool => Sort::bool(),
        Kind::Int | Kind::Enum(_) => Sort::int(),
        Kind::Real => Sort::real(),
    }
}
