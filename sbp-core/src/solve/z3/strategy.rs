//! The kinds of solver that z3 is asked with.

use std::ffi::CStr;

use foldhash::HashSet;
use z3::ast::{Ast, Bool, Dynamic};

use super::context::Context;
use super::raw::RawSolver;
use super::{Failure, terms};
use crate::formula::{Assignment, Kind, Variable};

/// No strategy uses the tactic `qe`, which is wrong on remainders, or `default`, whose timers make
/// its answer depend on the clock, and never return in a child after `fork`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strategy {
    /// The bare SMT core. It starts in a fraction of the time that the others take.
    Incremental,
    /// The SMT core, anew for each question.
    Smt,
    /// `Smt`, with so little effort that it soon gives up.
    LowEffort,
    /// `Smt`, with more effort before it gives up.
    HighEffort,
    /// Integers as a few bits. It can find a solution, but not that there is none.
    Bits,
    Nonlinear,
    /// `Nonlinear`, with a limit on its effort.
    HighEffortNonlinear,
    Quantified,
    /// The other way to eliminate quantifiers.
    Projection,
    QuantifiedNonlinear,
    /// Spacer, for Horn clauses.
    Horn,
    /// A solver that decides nothing. Its few statistics tell the effort of the whole context.
    Meter,
}

impl Strategy {
    /// Asks with each strategy that suits the question, until one does not give up.
    pub fn in_turn<T>(
        quantified: bool,
        nonlinear: bool,
        whole: bool,
        mut ask: impl FnMut(Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        use Strategy::*;
        let strategies: &[Self] = match (quantified, nonlinear) {
            (false, false) => &[Incremental],
            (false, true) if whole => &[
                LowEffort,
                Bits,
                HighEffort,
                HighEffortNonlinear,
                Smt,
                Nonlinear,
            ],
            (false, true) => &[HighEffortNonlinear, HighEffort, Nonlinear, Smt],
            (true, false) => &[Quantified, HighEffort, Projection, Smt],
            (true, true) => &[QuantifiedNonlinear, Smt],
        };
        let mut answer = Err(Failure::Unknown(String::new()));
        for strategy in strategies {
            if let Err(Failure::Unknown(_)) = answer {
                answer = ask(*strategy);
            }
        }
        answer
    }

    fn tactics(self) -> &'static [&'static CStr] {
        match self {
            Self::Incremental => &[],
            Self::Smt | Self::LowEffort | Self::HighEffort => &[c"simplify", c"smt"],
            Self::Bits => &[
                c"simplify",
                c"propagate-values",
                c"nla2bv",
                c"simplify",
                c"smt",
            ],
            Self::Nonlinear | Self::HighEffortNonlinear => &[c"qfnra-nlsat"],
            Self::Quantified => &[c"simplify", c"qsat"],
            Self::Projection => &[c"simplify", c"qe2", c"smt"],
            Self::QuantifiedNonlinear => &[c"simplify", c"nlqsat"],
            Self::Horn => &[c"horn"],
            Self::Meter => &[c"skip"],
        }
    }

    /// The effort at which the strategy gives up, in z3's own count of its work, which is the same on every machine.
    fn effort(self) -> Option<u32> {
        match self {
            Self::LowEffort => Some(2_000),
            Self::HighEffort | Self::Bits | Self::HighEffortNonlinear => Some(2_000_000),
            _ => None,
        }
    }
}

impl RawSolver {
    pub fn of(strategy: Strategy) -> Result<Self, Failure> {
        let solver = Self::new(strategy.tactics())?;
        solver.configure(strategy.effort(), &[])?;
        Ok(solver)
    }

    /// Runs `work`, and then takes back what it asserted.
    pub fn scoped<T>(&self, work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
        self.push()?;
        let result = work();
        self.pop()?;
        result
    }

    pub fn check(&self, context: &mut Context, assumptions: &[Bool]) -> Result<bool, Failure> {
        context.verdict(
            || self.check_assumptions(assumptions),
            || self.reason_unknown(),
        )
    }

    /// Values for `variables` that satisfy what is asserted, if there are any.
    pub fn answer(
        &self,
        context: &mut Context,
        variables: &mut dyn Iterator<Item = Variable>,
    ) -> Result<Option<Assignment>, Failure> {
        let is_satisfiable = self.check(context, &[])?;
        (is_satisfiable.then(|| self.values(context, variables))).transpose()
    }

    /// The values that the last check, which was satisfiable, found.
    pub fn values(
        &self,
        context: &mut Context,
        variables: &mut dyn Iterator<Item = Variable>,
    ) -> Result<Assignment, Failure> {
        let model = self.model()?;
        // A tactic may define one constant by others.
        let value_of = |constant: &Dynamic| match model.value(constant)? {
            value if value.kind() == z3::AstKind::Numeral => Some(value),
            value if value.as_bool().is_some_and(|it| it.as_bool().is_some()) => Some(value),
            value => Some(model.evaluate(constant, true).unwrap_or(value)),
        };
        context.values(variables, &value_of)
    }

    /// A literal that makes `formula` hold when it is assumed.
    pub fn guard(&self, context: &mut Context, formula: &Bool) -> Result<Bool, Failure> {
        let literal = terms::truth(&context.auxiliary(Kind::Bool));
        self.assert(&literal.implies(formula))?;
        Ok(literal)
    }

    /// If the literals cannot all hold, the places of some that cannot.
    pub fn core(
        &self,
        context: &mut Context,
        literals: &[Bool],
    ) -> Result<Option<Vec<usize>>, Failure> {
        if self.check(context, literals)? {
            return Ok(None);
        }
        let core = self.unsat_core()?;
        let core: HashSet<_> = core.iter().map(Ast::get_z3_ast).collect();
        let is_in_core = |place: &usize| core.contains(&literals[*place].get_z3_ast());
        Ok(Some((0..literals.len()).filter(is_in_core).collect()))
    }
}
