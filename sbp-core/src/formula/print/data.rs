//! Printing values and patterns as they were written, and not as the leaves that they became.

use std::fmt::{self, Write};

use super::{Precedence, Printer, write_call, write_expr, write_if, write_infix, write_operand};
use crate::formula::data::{Compound, CompoundForm};
use crate::formula::notation::{Match, Notation};
use crate::formula::{ArmClause, Expr, Node, Number, Op, Shape, Syntax, Value};

/// How tightly a node binds when it is printed in this notation. `None` leaves that to its
/// operator.
pub(super) fn precedence(written: &Notation) -> Option<Precedence> {
    Some(match written {
        Notation::Plain => return None,
        Notation::Pinned(_) | Notation::Comparison(_) => Precedence::Comparison,
        Notation::Compound(Compound {
            form: CompoundForm::If,
            ..
        }) => Precedence::If,
        Notation::Compound(_) => Precedence::Atom,
        Notation::Match(written) => match (written.syntax, written.arms.len()) {
            (Syntax::Matches, 1) => Precedence::Atom,
            (Syntax::Matches, _) => Precedence::Or,
            _ => Precedence::If,
        },
    })
}

pub(super) fn write(out: &mut Printer<'_>, expr: &Expr, node: &Node) -> fmt::Result {
    let symbol = |op| if op == Op::Eq { " == " } else { " != " };
    match &node.written {
        Notation::Plain => Ok(()),
        Notation::Pinned(declaration) => {
            let is_equal = matches!(node.op, Op::Eq | Op::And);
            let mut pins = Vec::new();
            expr.for_each_conjunct(is_equal, &mut |pin, _| {
                if let Some((_, [Expr::Var(leaf), constant])) = pin.parts() {
                    pins.push((*leaf, constant));
                }
            });
            let variable = pins[0].0.sibling(declaration);
            let (mut pins, mut leaves) = (pins.into_iter().peekable(), Vec::new());
            variable.walk(&mut |leaf| {
                let pin = pins.next_if(|(pinned, _)| *pinned == leaf);
                let constant = pin.map_or(0.into(), |(_, constant)| constant.clone());
                let variant = constant.constant().map_or(0, |it| it.index());
                leaves.push(constant);
                Some(variant)
            });
            let op = if is_equal { Op::Eq } else { Op::Ne };
            write_call(out, "", &[Expr::Var(variable)], symbol(op))?;
            write_value(out, declaration.shape, &leaves)
        }
        Notation::Compound(compound) => match compound.form {
            CompoundForm::Constant => write_value(out, compound.shape, &node.args),
            CompoundForm::Elements => write_call(out, "[", &node.args, "]"),
            CompoundForm::If => write_if(out, &node.args),
        },
        Notation::Comparison(comparison) => write_infix(
            out,
            symbol(comparison.0),
            Precedence::Comparison,
            &comparison.1,
        ),
        Notation::Match(written) => write_match(out, expr, written),
    }
}

fn write_value(out: &mut Printer<'_>, shape: &Shape, leaves: &[Expr]) -> fmt::Result {
    match leaves
        .iter()
        .map(Expr::constant)
        .collect::<Option<Vec<Number>>>()
    {
        Some(leaves) => Value::decode(shape, &mut leaves.iter()).write(out, Some(shape)),
        None => out.write_str("<not finite>"),
    }
}

fn write_match(out: &mut Printer<'_>, mut rest: &Expr, written: &Match) -> fmt::Result {
    let Match { syntax, arms } = written;
    for (at, clauses) in arms.iter().enumerate() {
        let (outer, is_last) = (out.names.len(), at + 1 == arms.len());
        let mut body = rest;
        if !is_last && let Some((Op::If, [_, then, otherwise])) = rest.parts() {
            (body, rest) = (then, otherwise);
        }
        let body = std::slice::from_ref(body);
        match syntax {
            Syntax::Matches => {
                out.write_str(if at == 0 {
                    "matches!("
                } else {
                    " || matches!("
                })?;
                write_subjects(out, clauses)?;
                out.write_str(", ")?;
                write_arm(out, clauses)?;
                out.write_str(")")?;
            }
            Syntax::Match => {
                if at == 0 {
                    out.write_str("match ")?;
                    write_subjects(out, clauses)?;
                    out.write_str(" { ")?;
                }
                write_arm(out, clauses)?;
                write_call(out, " => ", body, if is_last { " }" } else { ", " })?;
            }
            Syntax::IfLet if is_last => write_call(out, "{ ", body, " }")?,
            Syntax::IfLet => {
                write_conditions(out, "if ", clauses)?;
                write_call(out, " { ", body, " } else ")?;
            }
        }
        out.names.truncate(outer);
    }
    Ok(())
}

/// The patterns that an arm starts with: one for each element of a tuple that is matched.
fn patterns(clauses: &[ArmClause]) -> &[ArmClause] {
    let is_pattern = |clause: &&ArmClause| matches!(clause, ArmClause::Pattern { .. });
    &clauses[..clauses.iter().take_while(is_pattern).count()]
}

fn write_subjects(out: &mut Printer<'_>, clauses: &[ArmClause]) -> fmt::Result {
    let subjects = clauses.iter().filter_map(|clause| match clause {
        ArmClause::Pattern { subject, .. } => Some(subject.clone()),
        ArmClause::Guard(_) => None,
    });
    match &subjects.collect::<Vec<_>>()[..] {
        [only] => write_expr(out, only),
        several => write_call(out, "(", several, ")"),
    }
}

fn write_arm(out: &mut Printer<'_>, clauses: &[ArmClause]) -> fmt::Result {
    let mut texts = Vec::new();
    for clause in patterns(clauses) {
        if let ArmClause::Pattern { text, bindings, .. } = clause {
            texts.push(*text);
            out.names.extend(bindings.iter().cloned());
        }
    }
    match texts[..] {
        [only] => out.write_str(only)?,
        _ => write!(out, "({})", texts.join(", "))?,
    }
    write_conditions(out, " if ", &clauses[texts.len()..])
}

fn write_conditions(out: &mut Printer<'_>, first: &str, clauses: &[ArmClause]) -> fmt::Result {
    for (at, clause) in clauses.iter().enumerate() {
        out.write_str(if at == 0 { first } else { " && " })?;
        match clause {
            ArmClause::Pattern {
                subject,
                text,
                bindings,
            } => {
                write!(out, "let {text} = ")?;
                write_expr(out, subject)?;
                out.names.extend(bindings.iter().cloned());
            }
            ArmClause::Guard(guard) => {
                let is_alone = clauses.len() == 1;
                write_operand(
                    out,
                    guard,
                    !is_alone && super::precedence(guard) < Precedence::And,
                )?;
            }
        }
    }
    Ok(())
}
