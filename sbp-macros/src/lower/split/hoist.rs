//! Moves the yields out of an expression, into steps before it.
//!
//! What Rust evaluates before a yield goes into a hidden local, so the order stays the same:
//! `next() + (yield …).get(x)` is `let a = next(); let b = yield …; a + b.get(x)`.

use proc_macro2::Span;
use quote::quote;
use syn::{BinOp, Expr, ExprIf, Ident, Stmt, Type, UnOp, parse_quote_spanned};

use super::{Sink, Splitter};
use crate::lower::generated_at;
use crate::lower::tree::BlockId;
use crate::syntax::{Operand, has_yield, operands, source};

impl Splitter<'_> {
    /// Pushes the steps of `expr`, and leaves in its place plain Rust that gives its value.
    pub(super) fn hoist(&mut self, block: BlockId, expr: &mut Expr) {
        if !has_yield(expr) {
            return;
        }
        if let Some(choice) = as_choice(expr) {
            *expr = Expr::If(choice);
        }
        if let Expr::Struct(literal) = expr {
            for field in &mut literal.fields {
                field.colon_token.get_or_insert_default();
            }
        }
        let at = source::extent(&*expr).0;
        let mut parts = operands(expr);
        if parts.is_empty() {
            return self.assign_hidden(block, expr, None, at);
        }
        while parts.pop_if(|(part, _)| !has_yield(part)).is_some() {}
        if let Some((last, _)) = parts.pop() {
            for (part, kind) in parts {
                self.save(block, part, kind);
            }
            self.hoist(block, last);
        }
    }

    /// Evaluates an operand that comes before a yield.
    fn save(&mut self, block: BlockId, expr: &mut Expr, kind: Operand) {
        let is_place = match &*expr {
            Expr::Lit(_) | Expr::Closure(_) => return,
            Expr::Path(path) => {
                let is_local = |name: &Ident| !name.to_string().starts_with(char::is_uppercase);
                if kind == Operand::Place || !path.path.get_ident().is_some_and(is_local) {
                    return;
                }
                false
            }
            // A borrow cannot be kept, so it is taken after the yield.
            Expr::Reference(_) => true,
            Expr::Paren(_) | Expr::Group(_) => {
                return (operands(expr).into_iter()).for_each(|it| self.save(block, it.0, kind));
            }
            Expr::Field(_) | Expr::Index(_) => kind == Operand::Place,
            Expr::Unary(unary) => kind == Operand::Place && matches!(unary.op, UnOp::Deref(_)),
            _ => false,
        };
        if is_place {
            return (operands(expr).into_iter()).for_each(|(it, kind)| self.save(block, it, kind));
        }
        let at = source::extent(&*expr).0;
        self.assign_hidden(block, expr, None, at);
    }

    /// Gives the value of `expr` to a new hidden local, which takes its place.
    pub(super) fn assign_hidden(
        &mut self,
        block: BlockId,
        expr: &mut Expr,
        ty: Option<&Type>,
        at: Span,
    ) {
        self.values += 1;
        let value = Ident::new(&format!("__value{}", self.values), generated_at(at));
        let annotation = ty.map(|ty| quote!(: #ty));
        // Like any temporary, it can be borrowed mutably, as by `(yield from(list())).pop()`.
        self.push_rust(
            block,
            parse_quote_spanned!(value.span()=> #[allow(unused_mut)] let mut #value #annotation;),
        );
        let whole = std::mem::replace(expr, syn::parse_quote!(#value));
        self.expr(block, whole, &Sink::Local(value));
    }
}

/// `a && b` as `if a { b } else { false }`, where `b` has a yield; likewise `||`.
pub(super) fn as_choice(expr: &Expr) -> Option<ExprIf> {
    let Expr::Binary(lazy) = expr else {
        return None;
    };
    let span = generated_at(source::extent(lazy.op).0);
    let right = Stmt::Expr((*lazy.right).clone(), None);
    let mut choice: ExprIf = match lazy.op {
        BinOp::And(_) if has_yield(&lazy.right) => {
            parse_quote_spanned!(span=> if true { #right } else { false })
        }
        BinOp::Or(_) if has_yield(&lazy.right) => {
            parse_quote_spanned!(span=> if true { true } else { #right })
        }
        _ => return None,
    };
    choice.cond = lazy.left.clone();
    Some(choice)
}
