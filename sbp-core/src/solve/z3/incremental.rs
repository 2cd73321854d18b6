//! The solver that keeps unchanged constraints asserted from one step to the next.
//!
//! The constraints sit in a stack of scopes. When one is withdrawn, its scope and those above are popped,
//! and the survivors go back in below the newcomers. So what lasts sinks, and stays.

use foldhash::HashSet;

use super::Failure;
use super::context::Context;
use super::counts;
use super::raw::RawSolver;
use super::strategy::Strategy;
use super::translate::Translator;
use crate::formula::{Assignment, Expr, Variable};

/// In a taller stack, the small scopes at the top are merged.
const MAX_SCOPES: usize = 32;

pub(super) struct Incremental {
    pub solver: RawSolver,
    /// Whether [`counts`] get their pseudo-Boolean forms.
    counts: bool,
    scopes: Vec<Scope>,
    /// The variables of all scopes. Their ranges are asserted.
    variables: HashSet<Variable>,
    /// What the scopes held at the last question.
    asserted: Vec<Expr>,
}

struct Scope {
    formulas: Vec<Expr>,
    /// The variables of this scope that no lower scope has.
    variables: Vec<Variable>,
}

impl Incremental {
    pub fn new(counts: bool) -> Result<Self, Failure> {
        Ok(Self {
            solver: RawSolver::of(Strategy::Incremental)?,
            counts,
            scopes: Vec::new(),
            variables: HashSet::default(),
            asserted: Vec::new(),
        })
    }

    pub fn solve(
        &mut self,
        context: &mut Context,
        asserted: &[Expr],
        extra: &[Expr],
    ) -> Result<Option<Assignment>, Failure> {
        if self.asserted != asserted {
            self.restack(context, asserted)?;
            self.asserted = asserted.to_vec();
        }
        self.push(context, extra.to_vec())?;
        let variables = self.scopes.iter().flat_map(|scope| &scope.variables);
        let answer = self.solver.answer(context, &mut variables.copied())?;
        self.pop()?;
        Ok(answer)
    }

    fn restack(&mut self, context: &mut Context, asserted: &[Expr]) -> Result<(), Failure> {
        let mut unplaced: HashSet<&Expr> = asserted.iter().collect();
        let intact = |scope: &&Scope| {
            scope
                .formulas
                .iter()
                .all(|formula| unplaced.contains(formula))
        };
        let kept = self.scopes.iter().take_while(intact).count();
        let mut merged = 0;
        let is_small = |scope: &&Scope| {
            let small = kept >= MAX_SCOPES && (merged == 0 || scope.formulas.len() <= 2 * merged);
            merged += scope.formulas.len();
            small
        };
        let kept = (kept
            - self.scopes[..kept]
                .iter()
                .rev()
                .take_while(is_small)
                .count())
        .min(MAX_SCOPES);
        let mut survivors = Vec::new();
        while self.scopes.len() > kept {
            survivors.extend(
                self.pop()?
                    .into_iter()
                    .filter(|formula| unplaced.remove(formula)),
            );
        }
        for formula in self.scopes.iter().flat_map(|scope| &scope.formulas) {
            unplaced.remove(formula);
        }
        let newcomers = asserted
            .iter()
            .filter(|formula| unplaced.remove(formula))
            .cloned()
            .collect();
        for formulas in [survivors, newcomers] {
            if !formulas.is_empty() {
                self.push(context, formulas)?;
            }
        }
        Ok(())
    }

    fn push(&mut self, context: &mut Context, formulas: Vec<Expr>) -> Result<(), Failure> {
        self.solver.push()?;
        let mut variables = Expr::variables_of(&formulas);
        variables.retain(|variable| self.variables.insert(*variable));
        let bounds = variables.iter().map(|variable| variable.bounds());
        let all = Expr::all(bounds.chain(formulas.iter().cloned()));
        let mut translator = Translator::new(context);
        let term = match self.counts {
            true => counts::translate(&all, &mut translator),
            false => translator.formula(&all),
        };
        self.scopes.push(Scope {
            formulas,
            variables,
        });
        self.solver.assert(&term)
    }

    fn pop(&mut self) -> Result<Vec<Expr>, Failure> {
        self.solver.pop()?;
        let scope = self.scopes.pop().expect("each pop follows a push");
        for variable in &scope.variables {
            self.variables.remove(variable);
        }
        Ok(scope.formulas)
    }
}
