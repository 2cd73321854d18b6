//! Printing formulas in the syntax that they are written in.

use std::fmt::{self, Write};

use super::written::Written;
use super::{Expr, Op, Value};

mod data;

struct Printer<'a> {
    text: &'a mut dyn Write,
    /// The terms that the patterns around this place have named.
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

fn print(text: &mut dyn Write, expr: &Expr) -> fmt::Result {
    let names = Vec::new();
    write_expr(&mut Printer { text, names }, expr)
}

/// How tightly an operator binds, as in Rust.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    If,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

fn infix(op: Op) -> Option<(&'static str, Binding)> {
    Some(match op {
        Op::Or => (" || ", Binding::Or),
        Op::And => (" && ", Binding::And),
        Op::Eq => (" == ", Binding::Comparison),
        Op::Ne => (" != ", Binding::Comparison),
        Op::Lt => (" < ", Binding::Comparison),
        Op::Le => (" <= ", Binding::Comparison),
        Op::Gt => (" > ", Binding::Comparison),
        Op::Ge => (" >= ", Binding::Comparison),
        Op::Add => (" + ", Binding::Sum),
        Op::Sub => (" - ", Binding::Sum),
        Op::Mul => (" * ", Binding::Product),
        Op::Div | Op::Quotient => (" / ", Binding::Product),
        Op::Remainder => (" % ", Binding::Product),
        _ => return None,
    })
}

fn binding(expr: &Expr) -> Binding {
    if let Expr::Node(node) = expr
        && let Some(binding) = data::binding(&node.written)
    {
        return binding;
    }
    match (expr, expr.parts()) {
        (Expr::Number(value), _) if !value.is_integer() && value.to_string().contains('/') => {
            Binding::Product
        }
        (_, Some((Op::If, _))) => Binding::If,
        (_, Some((Op::Not | Op::Neg, _))) => Binding::Prefix,
        (_, Some((Op::ZeroDivisor, _))) => Binding::Product,
        (_, Some((op, _))) => infix(op).map_or(Binding::Atom, |(_, binding)| binding),
        (_, None) => Binding::Atom,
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

fn write_infix(out: &mut Printer<'_>, symbol: &str, level: Binding, args: &[Expr]) -> fmt::Result {
    write_operand(
        out,
        &args[0],
        binding(&args[0]) < level || (binding(&args[0]) == level && level == Binding::Comparison),
    )?;
    args[1..].iter().try_for_each(|arg| {
        out.write_str(symbol)?;
        let associative = level <= Binding::And;
        write_operand(
            out,
            arg,
            binding(arg) < level || (binding(arg) == level && !associative),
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
        _ if !matches!(node.written, Written::Plain) => data::write(out, expr, node),
        // What is left of a comparison of strings, once inputs have been put in.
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
            write_operand(out, &args[0], binding(&args[0]) < Binding::Prefix)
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
        (Op::ZeroDivisor, _) => {
            write_infix(out, " / ", Binding::Product, &[args[0].clone(), 0.into()])
        }
        _ => out.write_str("<not finite>"),
    })
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        print(f, self)
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        print(f, self)
    }
}

/// A formula in a message: cut short with `…` if it would fill the screen.
pub(crate) struct Abridged<'a>(pub &'a Expr);

impl fmt::Display for Abridged<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        struct Page(String);

        impl Write for Page {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                self.0.push_str(text);
                if self.0.len() > 600 {
                    Err(fmt::Error)
                } else {
                    Ok(())
                }
            }
        }

        let mut page = Page(String::new());
        let rest = if print(&mut page, self.0).is_ok() {
            ""
        } else {
            "…"
        };
        write!(f, "{}{rest}", page.0)
    }
}
