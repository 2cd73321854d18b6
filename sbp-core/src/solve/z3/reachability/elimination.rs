//! Quantifier elimination, since a Horn clause's body must be free of quantifiers.

use foldhash::HashMap;
use z3_sys::*;

use super::terms::TermResult;
use crate::formula::Variable;
use crate::solve::Claim;
use crate::solve::z3::Failure;
use crate::solve::z3::context::Context;
use crate::solve::z3::translate::Translator;

pub(super) struct Eliminator {
    /// `qe2`, because `qe` is wrong on remainders.
    tactic: Z3_tactic,
    /// For each claim that no values of some variables may satisfy, that fact without a quantifier.
    eliminated: HashMap<(Vec<Variable>, Claim), Z3_ast>,
}

impl Eliminator {
    pub fn new(context: &mut Context) -> Result<Self, Failure> {
        let raw = context.raw;
        // SAFETY: see the note in `context`.
        let tactic = unsafe {
            let probe = Z3_mk_probe(raw, c"has-quantifiers".as_ptr());
            let has_quantifiers = context.own(probe, Z3_probe_inc_ref, Z3_probe_dec_ref)?;
            let mut own = |tactic| context.own(tactic, Z3_tactic_inc_ref, Z3_tactic_dec_ref);
            let simplify = own(Z3_mk_tactic(raw, c"simplify".as_ptr()))?;
            let eliminate = own(Z3_mk_tactic(raw, c"qe2".as_ptr()))?;
            // Skip `qe2` if no quantifier is left: it would turn any satisfiable formula into `true`.
            let eliminate = own(Z3_tactic_when(raw, has_quantifiers, eliminate))?;
            own(Z3_tactic_and_then(raw, simplify, eliminate))?
        };
        let eliminated = HashMap::default();
        Ok(Self { tactic, eliminated })
    }

    /// The claim without quantifiers, and with `variables` within their ranges.
    pub fn quantifier_free(
        &mut self,
        context: &mut Context,
        claim: &Claim,
        variables: &[Variable],
    ) -> TermResult {
        let holds = Claim::of(claim.holds.iter().cloned());
        let mut parts = vec![Translator::arithmetic(context).claim(&holds, variables)?];
        for never @ (bound, body) in &claim.never {
            if !self.eliminated.contains_key(never) {
                let inner = self.quantifier_free(context, body, bound)?;
                let possible = self.exists(context, bound, inner)?;
                self.eliminated
                    .insert(never.clone(), context.not(possible)?);
            }
            parts.push(self.eliminated[never]);
        }
        let all = context.all(&parts)?;
        context.simplified(all)
    }

    fn exists(&self, context: &mut Context, bound: &[Variable], body: Z3_ast) -> TermResult {
        if bound.is_empty() {
            return Ok(body);
        }
        let (raw, bound) = (context.raw, context.constants(bound)?);
        let formula = context.quantified(false, &bound, body)?;
        // The functions that count references to each kind of object.
        let goal_counters = (Z3_goal_inc_ref as _, Z3_goal_dec_ref as _);
        let result_counters = (Z3_apply_result_inc_ref as _, Z3_apply_result_dec_ref as _);
        // SAFETY: see the note in `context`. Each index is below its size.
        unsafe {
            let conjunction = |context: &mut Context, goal| {
                let parts = (0..Z3_goal_size(raw, goal))
                    .map(|place| context.keep(Z3_goal_formula(raw, goal, place)));
                let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
                context.all(&parts)
            };
            let disjunction = |context: &mut Context, result| {
                let parts = (0..Z3_apply_result_get_num_subgoals(raw, result)).map(|place| {
                    let goal = Z3_apply_result_get_subgoal(raw, result, place);
                    context.borrow(goal, goal_counters, conjunction)
                });
                let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
                context.any(&parts)
            };
            context.borrow(
                Z3_mk_goal(raw, false, false, false),
                goal_counters,
                |context, goal| {
                    Z3_goal_assert(raw, goal, formula);
                    context.borrow(
                        Z3_tactic_apply(raw, self.tactic, goal),
                        result_counters,
                        disjunction,
                    )
                },
            )
        }
    }
}
