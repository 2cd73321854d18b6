//! Printing values and patterns as they were written, and not as the leaves that they became.

use std::fmt::{self, Write};

use super::{Binding, Printer, write_call, write_expr, write_if, write_infix, write_operand};
use crate::formula::data::{Compound, Form};
use crate::formula::written::{Match, Written};
use crate::formula::{Clause, Expr, Node, Number, Op, Shape, Syntax, Value};

pub(super) fn binding(written: &Written) -> Option<Binding> {
    Some(match written {
        Written::Plain => return None,
        Written::Pinned(_) | Written::Comparison(_) => Binding::Comparison,
        Written::Compound(Compound { form: Form::If, .. }) => Binding::If,
        Written::Compound(_) => Binding::Atom,
        Written::Match(written) => match (written.syntax, written.arms.len()) {
            (Syntax::Matches, 1) => Binding::Atom,
            (Syntax::Matches, _) => Binding::Or,
            _ => Binding::If,
        },
    })
}

pub(super) fn write(out: &mut Printer<'_>, expr: &Expr, node: &Node) -> fmt::Result {
    let symbol = |op| if op == Op::Eq { " == " } else { " != " };
    match &node.written {
        Written::Plain => Ok(()),
        Written::Pinned(declaration) => {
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
        Written::Compound(compound) => match compound.form {
            Form::Constant => write_value(out, compound.shape, &node.args),
            Form::Elements => write_call(out, "[", &node.args, "]"),
            Form::If => write_if(out, &node.args),
        },
        Written::Comparison(comparison) => write_infix(
            out,
            symbol(comparison.0),
            Binding::Comparison,
            &comparison.1,
        ),
        Written::Match(written) => write_match(out, expr, written),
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
fn patterns(clauses: &[Clause]) -> &[Clause] {
    let is_pattern = |clause: &&Clause| matches!(clause, Clause::Pattern { .. });
    &clauses[..clauses.iter().take_while(is_pattern).count()]
}

fn write_subjects(out: &mut Printer<'_>, clauses: &[Clause]) -> fmt::Result {
    let subjects = clauses.iter().filter_map(|clause| match clause {
        Clause::Pattern { subject, .. } => Some(subject.clone()),
        Clause::Guard(_) => None,
    });
    match &subjects.collect::<Vec<_>>()[..] {
        [only] => write_expr(out, only),
        several => write_call(out, "(", several, ")"),
    }
}

fn write_arm(out: &mut Printer<'_>, clauses: &[Clause]) -> fmt::Result {
    let mut texts = Vec::new();
    for clause in patterns(clauses) {
        if let Clause::Pattern { text, bindings, .. } = clause {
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

fn write_conditions(out: &mut Printer<'_>, first: &str, clauses: &[Clause]) -> fmt::Result {
    for (at, clause) in clauses.iter().enumerate() {
        out.write_str(if at == 0 { first } else { " && " })?;
        match clause {
            Clause::Pattern {
                subject,
                text,
                bindings,
            } => {
                write!(out, "let {text} = ")?;
                write_expr(out, subject)?;
                out.names.extend(bindings.iter().cloned());
            }
            Clause::Guard(guard) => {
                let is_alone = clauses.len() == 1;
                write_operand(
                    out,
                    guard,
                    !is_alone && super::binding(guard) < Binding::And,
                )?;
            }
        }
    }
    Ok(())
}
