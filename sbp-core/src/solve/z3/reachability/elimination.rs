//! Quantifier elimination, since a Horn clause's body must be free of quantifiers.

use z3::ast::Bool;
use z3::{Goal, Probe, Tactic};

use crate::formula::Variable;
use crate::solve::Claim;
use crate::solve::z3::context::Context;
use crate::solve::z3::terms::TermMap;
use crate::solve::z3::translate::Translator;
use crate::solve::z3::{Failure, raw, terms};

pub(super) struct Eliminator {
    /// The tactic is `qe2`, because `qe` is wrong on remainders.
    tactic: Tactic,
    /// For each claim that no values of some variables may satisfy, that fact without a quantifier.
    eliminated: TermMap<(Vec<Variable>, Claim), Bool>,
}

impl Eliminator {
    pub fn new() -> Self {
        // Skip `qe2` if no quantifier is left: it would turn any satisfiable formula into `true`.
        let eliminate = Tactic::new("qe2").when(&Probe::new("has-quantifiers"));
        Self {
            tactic: Tactic::new("simplify").and_then(&eliminate),
            eliminated: TermMap::default(),
        }
    }

    /// The claim without quantifiers, and with `variables` within their ranges.
    pub fn quantifier_free(
        &mut self,
        context: &mut Context,
        claim: &Claim,
        variables: &[Variable],
    ) -> Result<Bool, Failure> {
        let holds = Claim::of(claim.holds.iter().cloned());
        let mut parts = vec![Translator::arithmetic(context).claim(&holds, variables)];
        for never @ (bound, body) in &claim.never {
            if !self.eliminated.contains_key(never) {
                let inner = self.quantifier_free(context, body, bound)?;
                let possible = self.exists(context, bound, inner)?;
                self.eliminated.insert(never.clone(), possible.not());
            }
            parts.push(self.eliminated[never].clone());
        }
        raw::simplified(&terms::all(&parts))
    }

    fn exists(
        &self,
        context: &mut Context,
        bound: &[Variable],
        body: Bool,
    ) -> Result<Bool, Failure> {
        if bound.is_empty() {
            return Ok(body);
        }
        let goal = Goal::new(false, false, false);
        goal.assert(&terms::exists(&context.constants(bound), &body));
        let result = self.tactic.apply(&goal, None).map_err(Failure::Broken)?;
        let cases = (result.list_subgoals()).map(|goal| terms::all(&goal.get_formulas()));
        Ok(terms::any(&Vec::from_iter(cases)))
    }
}
