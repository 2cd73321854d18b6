//! The previous values and inputs under which a run can go no further in a control state.
//!
//! A state in which no request can be met is a deadlock unless outside events can end that. So the
//! claim is a greatest fixed point: a state is stuck if it is blocked, and each outside event leads
//! to a stuck state. A few rounds give an upper bound, which is often exact.

use super::control::ControlGraph;
use super::encoding::with_well_formed_inputs;
use crate::error::Error;
use crate::formula::{Expr, Op};
use crate::solve::{Claim, SystemFailure};

/// The longest series of outside events that is tried.
const MAX_ROUNDS: usize = 8;
/// The rounds end once a claim has more nodes than this.
const MAX_NODES: u32 = 2000;

/// The values under which a run halts in one state. `None` stands for a claim that is never true.
#[derive(Default)]
pub(super) struct Halt {
    /// A run with these values goes no further.
    pub certain: Option<Claim>,
    /// A run with these values may or may not go further.
    pub possible: Option<Claim>,
}

impl ControlGraph {
    /// The [`Halt`] of each state.
    pub(super) fn halts(&mut self) -> Result<Vec<Halt>, Error> {
        let blocked = Vec::from_iter(self.nodes.iter().map(|node| {
            let claims = node.summary.blocked.iter();
            any_of(claims.map(|it| it.1.clone().unwrap_or_default()).collect())
        }));
        let (mut stuck, mut is_exact) = (blocked.clone(), false);
        for _ in 0..MAX_ROUNDS {
            let mut formulas = stuck.iter().flatten().flat_map(|it| &it.holds);
            if formulas.any(|it| it.size() > MAX_NODES) {
                break;
            }
            let (before, mut has_changed) = (stuck.clone(), false);
            for (id, claim) in stuck.iter_mut().enumerate() {
                let (Some(old), Some(blocked)) = (&before[id], &blocked[id]) else {
                    continue;
                };
                let new = self.with_no_escape(id, blocked.clone(), Some(&before));
                if new == *old {
                    continue;
                }
                let new = self.eliminated(&new)?;
                if !self.is_possible(&new)? {
                    (*claim, has_changed) = (None, true);
                } else {
                    has_changed |= !self.implies(old, &new)?;
                    *claim = Some(new);
                }
            }
            is_exact = !has_changed;
            if is_exact {
                break;
            }
        }
        let halts = (stuck.into_iter().zip(blocked).enumerate()).map(|(id, (stuck, blocked))| {
            let summary = &self.nodes[id].summary;
            let at_once = (summary.halt.as_ref())
                .map(|_| self.with_no_escape(id, blocked.unwrap_or_default(), None));
            match is_exact && !summary.idle {
                true => Halt {
                    certain: stuck,
                    possible: None,
                },
                false => Halt {
                    certain: at_once,
                    possible: stuck,
                },
            }
        });
        Ok(halts.collect())
    }

    fn outside_transitions(&self, id: usize) -> impl Iterator<Item = usize> {
        let (transitions, events) = (&self.nodes[id].out.transitions, &self.space.tables.events);
        (0..transitions.len()).filter(|place| events.get(transitions[*place].event).is_posted())
    }

    /// Adds to `claim` that no outside event leads out of `stuck`. With no `stuck`, it adds that no
    /// outside event can be taken at all.
    fn with_no_escape(
        &self,
        id: usize,
        mut claim: Claim,
        stuck: Option<&[Option<Claim>]>,
    ) -> Claim {
        for place in self.outside_transitions(id) {
            let (mut escape, next) = self.step(id, place, None);
            let mut chosen = Expr::variables_of(escape.holds.iter().chain(&next));
            chosen.retain(|variable| !variable.is_input());
            match stuck.map(|all| all.get(self.nodes[id].targets[place] as usize)) {
                // A failed assertion is no way out.
                Some(None) => continue,
                Some(Some(Some(stays))) => {
                    // The previous values are bound anew, to those that this event leaves.
                    let pairs = self.remembered.iter().zip(next);
                    let equal =
                        pairs.map(|(it, value)| Expr::binary(Op::Eq, Expr::Var(*it), value));
                    let mut after = Claim::of(equal.chain(stays.holds.iter().cloned()));
                    after.never.clone_from(&stays.never);
                    escape.never.push((self.remembered.clone(), after));
                }
                _ => {}
            }
            claim.never.push((chosen, escape));
        }
        claim
    }

    /// `claim` without its quantifiers, which would nest deeper with each round. The plain solver
    /// checks that the two are equivalent.
    fn eliminated(&mut self, claim: &Claim) -> Result<Claim, Error> {
        let plain = claim.eliminated(self.timeout, self.space.solver.horizon);
        let plain = plain.map_err(|failure| self.solver_error(failure))?;
        if self.implies(claim, &plain)? && self.implies(&plain, claim)? {
            return Ok(plain);
        }
        let reason = "a quantifier's elimination did not pass the check".to_owned();
        Err(self.solver_error(SystemFailure::Other(reason)))
    }

    fn implies(&mut self, premise: &Claim, conclusion: &Claim) -> Result<bool, Error> {
        let denied = premise.clone().and_never(conclusion.clone(), &[]);
        Ok(!self.is_possible(&denied)?)
    }

    fn is_possible(&mut self, claim: &Claim) -> Result<bool, Error> {
        let claim = with_well_formed_inputs(claim.clone());
        Ok(self.space.witness(&claim)?.is_some())
    }
}

/// The disjunction of claims that have only `never`s. The result has only `never`s too.
fn any_of(mut claims: Vec<Claim>) -> Option<Claim> {
    claims.dedup();
    if claims.len() < 2 {
        return claims.pop();
    }
    let none = (claims.into_iter()).fold(Claim::default(), |none, it| none.and_never(it, &[]));
    Some(Claim::default().and_never(none, &[]))
}
