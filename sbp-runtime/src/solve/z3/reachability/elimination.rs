//! Quantifier elimination, since a Horn clause's body can have none.

use foldhash::HashMap;
use z3_sys::*;

use super::terms::Term;
use crate::formula::Variable;
use crate::solve::Claim;
use crate::solve::z3::Failure;
use crate::solve::z3::context::Context;
use crate::solve::z3::translate::Translator;

pub(super) struct Eliminator {
    /// `qe2`, because `qe` is wrong on remainders.
    tactic: Z3_tactic,
    /// That no values of the variables make the claim true.
    denials: HashMap<(Vec<Variable>, Claim), Z3_ast>,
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
            // Where `simplify` has left no quantifier, `qe2` gives `true` if there is any solution.
            let eliminate = own(Z3_tactic_when(raw, has_quantifiers, eliminate))?;
            own(Z3_tactic_and_then(raw, simplify, eliminate))?
        };
        let denials = HashMap::default();
        Ok(Self { tactic, denials })
    }

    /// The claim, with `variables` within their ranges.
    pub fn claim(&mut self, context: &mut Context, claim: &Claim, variables: &[Variable]) -> Term {
        let holds = Claim::of(claim.holds.iter().cloned());
        let mut parts = vec![Translator::arithmetic(context).claim(&holds, variables)?];
        for never in &claim.never {
            if !self.denials.contains_key(never) {
                let inner = self.claim(context, &never.1, &never.0)?;
                let possible = self.exists(context, &never.0, inner)?;
                self.denials.insert(never.clone(), context.not(possible)?);
            }
            parts.push(self.denials[never]);
        }
        let all = context.all(&parts)?;
        context.simplified(all)
    }

    fn exists(&self, context: &mut Context, hidden: &[Variable], body: Z3_ast) -> Term {
        if hidden.is_empty() {
            return Ok(body);
        }
        let (raw, hidden) = (context.raw, context.constants(hidden)?);
        let formula = context.quantified(false, &hidden, body)?;
        let goals = (Z3_goal_inc_ref as _, Z3_goal_dec_ref as _);
        let results = (Z3_apply_result_inc_ref as _, Z3_apply_result_dec_ref as _);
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
                    context.borrow(goal, goals, conjunction)
                });
                let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
                context.any(&parts)
            };
            context.borrow(
                Z3_mk_goal(raw, false, false, false),
                goals,
                |context, goal| {
                    Z3_goal_assert(raw, goal, formula);
                    context.borrow(
                        Z3_tactic_apply(raw, self.tactic, goal),
                        results,
                        disjunction,
                    )
                },
            )
        }
    }
}
