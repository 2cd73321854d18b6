//! z3's optimizer, given one linear cost and constraints known to be satisfiable. What it says is
//! only a proposal.

use z3::ast::{Ast, Dynamic};
use z3::{Optimize, Params};

use super::numerals::number;
use super::translate::Translator;
use super::{Answer, Failure, Z3, raw};
use crate::formula::{Expr, Number};
use crate::solve::Claim;

/// What the optimizer says of a cost's greatest lower bound.
#[derive(Clone)]
pub(in crate::solve) enum Infimum {
    Reached(Number),
    Approached(Number),
    Unbounded,
}

impl Z3 {
    /// What `cost` can come down to, and perhaps values that satisfy `hard`. They need not reach it.
    pub(super) fn minimize(&mut self, hard: &[Expr], cost: &Expr) -> Result<Answer, Failure> {
        let variables = Expr::variables_of(hard.iter().chain([cost]));
        let optimizer = &*self.optimizer.get_or_insert_with(new_optimizer);
        let mut translator = Translator::new(&mut self.context);
        let hard = translator.claim(&Claim::of(hard.iter().cloned()), &variables);
        let cost = translator.term(cost);
        optimizer.push();
        optimizer.assert(hard);
        raw::status()?;
        optimizer.minimize(&cost);
        raw::status()?;
        let answer = match self.context.verdict(|| optimizer.check(&[]), String::new) {
            Ok(true) => {
                let lost = || Failure::Broken("its optimizer gave no result".to_owned());
                let model = optimizer.get_model().ok_or_else(lost)?;
                let value_of = |it: &_| {
                    model
                        .get_const_interp(it)
                        .and_then(|_| model.eval(it, true))
                };
                Answer {
                    values: Some((self.context).values(&mut variables.into_iter(), &value_of)?),
                    infimum: Some(infimum(&optimizer.get_lower(0).ok_or_else(lost)?)?),
                    core: None,
                }
            }
            Ok(false) | Err(Failure::Unknown(_)) => Answer::default(),
            Err(failure) => return Err(failure),
        };
        optimizer.pop();
        Ok(answer)
    }
}

fn new_optimizer() -> Optimize {
    let (optimizer, mut params) = (Optimize::new(), Params::new());
    // Its SAT engine gives wrong optima, its rewriting of small integers is very slow, and it
    // would take over the host's Ctrl-C.
    for switch in ["enable_sat", "elim_01", "ctrl_c"] {
        params.set_bool(switch, false);
    }
    optimizer.set_params(&params);
    optimizer
}

/// Reads a sum of a number and of multiples of the constants `oo` and `epsilon`.
fn infimum(bound: &Dynamic) -> Result<Infimum, Failure> {
    let is_sum = bound.decl().name() == "+";
    let parts = if is_sum {
        bound.children()
    } else {
        vec![bound.clone()]
    };
    let (mut value, mut is_reached) = (Number::ZERO, true);
    for part in parts {
        match part {
            _ if mentions(&part, "oo") => return Ok(Infimum::Unbounded),
            _ if mentions(&part, "epsilon") => is_reached = false,
            _ => value = number(&raw::simplified(&part)?)?,
        }
    }
    Ok(match is_reached {
        true => Infimum::Reached(value),
        false => Infimum::Approached(value),
    })
}

fn mentions(term: &Dynamic, name: &str) -> bool {
    term.decl().name() == name || term.children().iter().any(|part| mentions(part, name))
}
