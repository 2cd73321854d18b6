//! Printing formulas in the syntax that they are written in.

use std::fmt::{self, Write};

use super::notation::Notation;
use super::{Expr, Op, Value};

mod data;

struct Printer<'a> {
    text: &'a mut dyn Write,
    /// The terms that enclosing patterns have bound, each of which prints as its name.
    names: Vec<(&'static str, Expr)>,
}

impl Write for Printer<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text.write_str(text)
    }
}

impl Printer<'_> {
    fn name_of(&self, expr: &Expr) -> Option<&'static str> {
        let (name, _) = self.names.iter().rfind(|(_, term)| term == expr)?;
        expr.has_variables().then_some(name)
    }
}

/// How tightly an operator binds, as in Rust.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    If,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

fn infix(op: Op) -> Option<(&'static str, Precedence)> {
    Some(match op {
        Op::Or => (" || ", Precedence::Or),
        Op::And => (" && ", Precedence::And),
        Op::Eq => (" == ", Precedence::Comparison),
        Op::Ne => (" != ", Precedence::Comparison),
        Op::Lt => (" < ", Precedence::Comparison),
        Op::Le => (" <= ", Precedence::Comparison),
        Op::Gt => (" > ", Precedence::Comparison),
        Op::Ge => (" >= ", Precedence::Comparison),
        Op::Add => (" + ", Precedence::Sum),
        Op::Sub => (" - ", Precedence::Sum),
        Op::Mul => (" * ", Precedence::Product),
        Op::Div | Op::Quotient => (" / ", Precedence::Product),
        Op::Remainder => (" % ", Precedence::Product),
        _ => return None,
    })
}

fn precedence(expr: &Expr) -> Precedence {
    if let Expr::Node(node) = expr
        && let Some(precedence) = data::precedence(&node.written)
    {
        return precedence;
    }
    match (expr, expr.parts()) {
        (Expr::Number(value), _) if !value.is_integer() && value.to_string().contains('/') => {
            Precedence::Product
        }
        (_, Some((Op::If, _))) => Precedence::If,
        (_, Some((Op::Not | Op::Neg, _))) => Precedence::Prefix,
        (_, Some((Op::ZeroDivisor, _))) => Precedence::Product,
        (_, Some((op, _))) => infix(op).map_or(Precedence::Atom, |(_, precedence)| precedence),
        (_, None) => Precedence::Atom,
    }
}

fn write_operand(out: &mut Printer<'_>, expr: &Expr, enclose: bool) -> fmt::Result {
    let enclose = enclose && out.name_of(expr).is_none();
    let (open, close) = if enclose { ("(", ")") } else { ("", "") };
    out.write_str(open)?;
    write_expr(out, expr)?;
    out.write_str(close)
}

fn write_call(out: &mut Printer<'_>, open: &str, args: &[Expr], close: &str) -> fmt::Result {
    out.write_str(open)?;
    for (place, arg) in args.iter().enumerate() {
        out.write_str(if place == 0 { "" } else { ", " })?;
        write_expr(out, arg)?;
    }
    out.write_str(close)
}

fn write_infix(
    out: &mut Printer<'_>,
    symbol: &str,
    level: Precedence,
    args: &[Expr],
) -> fmt::Result {
    write_operand(
        out,
        &args[0],
        precedence(&args[0]) < level
            || (precedence(&args[0]) == level && level == Precedence::Comparison),
    )?;
    args[1..].iter().try_for_each(|arg| {
        out.write_str(symbol)?;
        let associative = level <= Precedence::And;
        write_operand(
            out,
            arg,
            precedence(arg) < level || (precedence(arg) == level && !associative),
        )
    })
}

fn write_if(out: &mut Printer<'_>, args: &[Expr]) -> fmt::Result {
    write_call(out, "if ", &args[..1], " { ")?;
    write_call(out, "", &args[1..2], " } else { ")?;
    write_call(out, "", &args[2..], " }")
}

fn write_expr(out: &mut Printer<'_>, expr: &Expr) -> fmt::Result {
    if let Some(name) = out.name_of(expr) {
        return out.write_str(name);
    }
    let node = match expr {
        Expr::Bool(value) => return write!(out, "{value}"),
        Expr::Number(value) => return write!(out, "{value}"),
        Expr::Variant(of, index) => return write!(out, "{}::{}", of.name, of.names[*index]),
        Expr::Var(variable) => return write!(out, "{variable}"),
        Expr::Node(node) => node,
    };
    let args = &node.args[..];
    node.descend(|| match (node.op, infix(node.op)) {
        _ if !matches!(node.written, Notation::Plain) => data::write(out, expr, node),
        // A comparison of strings loses its notation once inputs are put in, so decode the string
        // here.
        (_, Some((symbol, _)))
            if let [Expr::Var(leaf), Expr::Number(code)] = args
                && leaf.is_text() =>
        {
            write_call(out, "", &args[..1], symbol)?;
            write!(out, "{}", Value::of(*leaf, code))
        }
        (_, Some((symbol, level))) => write_infix(out, symbol, level, args),
        (Op::Not | Op::Neg, _) => {
            out.write_str(if node.op == Op::Not { "!" } else { "-" })?;
            write_operand(out, &args[0], precedence(&args[0]) < Precedence::Prefix)
        }
        (Op::If, _) => write_if(out, args),
        (Op::AtMost | Op::AtLeast, _) => {
            let name = if node.op == Op::AtMost {
                "at_most("
            } else {
                "at_least("
            };
            write_call(out, name, &args[..1], ", ")?;
            write_call(out, "[", &args[1..], "])")
        }
        (Op::Distinct, _) => write_call(out, "distinct([", args, "])"),
        (Op::Implies, _) => write_call(out, "implies(", args, ")"),
        (Op::Abs, _) => write_call(out, "abs(", args, ")"),
        (Op::Min, _) => write_call(out, "min(", args, ")"),
        (Op::Max, _) => write_call(out, "max(", args, ")"),
        (Op::ZeroDivisor, _) => write_infix(
            out,
            " / ",
            Precedence::Product,
            &[args[0].clone(), 0.into()],
        ),
        _ => out.write_str("<not finite>"),
    })
}

impl fmt::Display for Expr {
    fn fmt(&self, text: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Vec::new();
        write_expr(&mut Printer { text, names }, self)
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A formula in a message: cut short with `…` if it would fill the screen.
pub(crate) struct Abridged<'a>(pub &'a Expr);

impl fmt::Display for Abridged<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&abridged(self.0, 600))
    }
}

/// The `Debug` text of `value`, with `…` in place of all after `max_letters`. Printing stops there.
pub(crate) fn abridged(value: &dyn fmt::Debug, max_letters: usize) -> String {
    struct Limited(String, usize);

    impl Write for Limited {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            text.chars().try_for_each(|letter| {
                self.1 = self.1.checked_sub(1).ok_or(fmt::Error)?;
                self.0.write_char(letter)
            })
        }
    }

    let mut text = Limited(String::new(), max_letters);
    let is_cut = write!(text, "{value:?}").is_err();
    text.0 + if is_cut { "…" } else { "" }
}
