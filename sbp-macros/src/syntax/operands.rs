//! The operands of an expression, in the order that Rust evaluates them. A yield can stand in any.

use syn::{BinOp, Expr, UnOp};

use super::is_assignment;

#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    /// It is copied or moved when its turn comes.
    Value,
    /// It may be borrowed, or assigned to.
    Place,
}

/// None for an expression that has blocks, or that does not run its parts at once.
pub fn operands(expr: &mut Expr) -> Vec<(&mut Expr, Operand)> {
    use Operand::{Place, Value};
    fn values<'a>(all: impl IntoIterator<Item = &'a mut Expr>) -> Vec<(&'a mut Expr, Operand)> {
        all.into_iter().map(|it| (it, Value)).collect()
    }
    match expr {
        Expr::Paren(it) => vec![(&mut it.expr, Place)],
        Expr::Group(it) => vec![(&mut it.expr, Place)],
        Expr::Field(it) => vec![(&mut it.base, Place)],
        Expr::Reference(it) => vec![(&mut it.expr, Place)],
        Expr::Let(it) => vec![(&mut it.expr, Place)],
        Expr::Index(it) => vec![(&mut it.expr, Place), (&mut it.index, Value)],
        Expr::Unary(it) => match it.op {
            UnOp::Deref(_) => vec![(&mut it.expr, Place)],
            _ => values([&mut *it.expr]),
        },
        Expr::Assign(it) => vec![(&mut it.right, Value), (&mut it.left, Place)],
        Expr::Binary(it) => match it.op {
            op if is_assignment(&op) => vec![(&mut it.right, Value), (&mut it.left, Place)],
            op if is_comparison(&op) => vec![(&mut it.left, Place), (&mut it.right, Place)],
            _ => values([&mut *it.left, &mut *it.right]),
        },
        Expr::Call(it) => [(&mut *it.func, Place)]
            .into_iter()
            .chain(values(&mut it.args))
            .collect(),
        Expr::MethodCall(it) => [(&mut *it.receiver, Place)]
            .into_iter()
            .chain(values(&mut it.args))
            .collect(),
        Expr::Struct(it) => {
            let fields = values(it.fields.iter_mut().map(|field| &mut field.expr));
            let rest = it.rest.as_deref_mut().map(|rest| (rest, Place));
            fields.into_iter().chain(rest).collect()
        }
        Expr::Cast(it) => values([&mut *it.expr]),
        Expr::Try(it) => values([&mut *it.expr]),
        Expr::Repeat(it) => values([&mut *it.expr]),
        Expr::Array(it) => values(&mut it.elems),
        Expr::Tuple(it) => values(&mut it.elems),
        Expr::Range(it) => values(it.start.iter_mut().chain(&mut it.end).map(|it| &mut **it)),
        Expr::Return(it) => values(it.expr.as_deref_mut()),
        Expr::Break(it) => values(it.expr.as_deref_mut()),
        _ => Vec::new(),
    }
}

fn is_comparison(op: &BinOp) -> bool {
    use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(op, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
}

/// Whether `expr` is a `let`, or a chain of `&&` with one in it.
pub fn has_let(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(it) if matches!(it.op, BinOp::And(_)) => {
            has_let(&it.right) || has_let(&it.left)
        }
        other => matches!(other, Expr::Let(_)),
    }
}
