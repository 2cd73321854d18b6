//! Stage one: tokens become variables and scenarios. It reads on past any mistake.

mod arguments;
pub mod depth;
mod derived;
mod each;
mod fingerprint;
pub mod grouping;
mod hygiene;
mod items;
mod labels;
mod operands;
mod pattern;
mod placement;
pub mod recover;
mod scenario;
pub mod source;
pub mod spelling;
mod term;
mod tokens;
mod variable;

pub use arguments::{Arguments, diverges, macro_name, mentions};
pub use derived::{Case, Derived, Field};
pub use each::{for_each_item, split_items};
pub use fingerprint::fingerprint;
pub use hygiene::{same_context, same_name};
pub use items::{Item, parse, with_inner_scenarios};
pub use labels::{Label, LabelKind, Role, Yield};
pub use operands::{Operand, has_let, operands};
pub use pattern::{Matching, Member, Pattern, bindings, is_marked_plain, mark_plain};
pub use placement::silences;
pub use scenario::{Scenario, Siblings};
pub use term::{Aggregate, Builtin, Form, Term, operator_method};
pub use tokens::PLACEHOLDER;
pub use variable::{Bounds, Literal, Variable};

use syn::{Attribute, BinOp, Expr, ExprCall, Ident, parse_quote};

use crate::visitors::visit::{self, Visit};

/// The expression inside any parentheses, also the unseen ones around a macro's argument.
pub fn ungrouped(mut expr: &Expr) -> &Expr {
    loop {
        expr = match expr {
            Expr::Paren(inner) => &inner.expr,
            Expr::Group(inner) => &inner.expr,
            _ => return expr,
        };
    }
}

pub fn as_name(expr: &Expr) -> Option<&Ident> {
    match ungrouped(expr) {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// Whether `accept` takes all that the operators of `expr` work on. Looking at the right first
/// keeps a long chain cheap.
pub fn all_operands(expr: &Expr, accept: fn(&Expr) -> bool) -> bool {
    match ungrouped(expr) {
        Expr::Unary(unary) => all_operands(&unary.expr, accept),
        Expr::Binary(binary) => {
            all_operands(&binary.right, accept) && all_operands(&binary.left, accept)
        }
        operand => accept(operand),
    }
}

/// `cell[i][j]` as `cell` and `[i, j]`.
pub fn indexed(expr: &Expr) -> (&Expr, Vec<&Expr>) {
    let (mut base, mut indices) = (ungrouped(expr), Vec::new());
    while let Expr::Index(index) = base {
        indices.push(&*index.index);
        base = ungrouped(&index.expr);
    }
    indices.reverse();
    (base, indices)
}

/// Replaces an expression that has been reported. It fits any type and place, so that rustc
/// finds no second error in it.
pub fn reported() -> Expr {
    parse_quote!((*::core::option::Option::<&mut _>::None.unwrap()))
}

/// The attributes of an expression that can have a yield in it.
pub fn statement_attributes(expr: &Expr) -> &[Attribute] {
    match expr {
        Expr::Yield(inner) => &inner.attrs,
        Expr::Block(inner) => &inner.attrs,
        Expr::If(inner) => &inner.attrs,
        Expr::Match(inner) => &inner.attrs,
        Expr::Loop(inner) => &inner.attrs,
        Expr::While(inner) => &inner.attrs,
        Expr::ForLoop(inner) => &inner.attrs,
        Expr::Call(inner) => &inner.attrs,
        Expr::MethodCall(inner) => &inner.attrs,
        Expr::Try(inner) => &inner.attrs,
        Expr::Return(inner) => &inner.attrs,
        Expr::Break(inner) => &inner.attrs,
        _ => &[],
    }
}

pub fn is_assignment(op: &BinOp) -> bool {
    use BinOp::*;
    matches!(
        op,
        AddAssign(_) | SubAssign(_) | MulAssign(_) | DivAssign(_) | RemAssign(_)
    ) || matches!(
        op,
        BitXorAssign(_) | BitAndAssign(_) | BitOrAssign(_) | ShlAssign(_) | ShrAssign(_)
    )
}

/// The name, if this is the language's `spawn`. A thread's takes a closure or a future.
pub fn as_spawn(call: &ExprCall) -> Option<&Ident> {
    let is_thread = matches!(call.args.first(), Some(Expr::Closure(_) | Expr::Async(_)));
    as_name(&call.func).filter(|name| *name == "spawn" && call.args.len() == 1 && !is_thread)
}

pub fn has_yield(expr: &Expr) -> bool {
    struct Finder(bool);
    impl Visit<'_> for Finder {
        fn visit_expr(&mut self, expr: &Expr) {
            self.0 |= matches!(expr, Expr::Yield(_));
            if !self.0 {
                visit::visit_expr(self, expr);
            }
        }
    }
    let mut finder = Finder(false);
    finder.visit_expr(expr);
    finder.0
}
