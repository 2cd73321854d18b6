//! In plain Rust, `variable == other` is valid if `other` is a variable too. Only its type can
//! tell, so the comparison goes through a bound whose message names `formula!`.

use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Expr, ExprBinary, Ident, Item, Macro, parse_quote_spanned};

use super::Names;
use crate::syntax::{Arguments, Builtin, Role, Scenario, is_marked_plain, macro_name};
use crate::syntax::{operator_method, source, split_items};
use crate::visitors::visit_mut::{self, VisitMut};

pub fn probe_equalities(scenario: &mut Scenario, names: &Names) {
    let equalities = |in_rust| Equalities {
        names,
        in_rust,
        in_predicate: false,
    };
    equalities(true).visit_block_mut(&mut scenario.body);
    for label in scenario.yields.iter_mut().flat_map(|site| &mut site.labels) {
        let has_items = label.kind.is_some_and(|it| it.roles() == [Role::Items]);
        for argument in &mut label.arguments {
            match has_items {
                true => split_items(argument, |part, is_formula| {
                    equalities(!is_formula).visit_expr_mut(part);
                }),
                false => equalities(false).visit_expr_mut(argument),
            }
        }
    }
}

struct Equalities<'a> {
    names: &'a Names<'a>,
    in_rust: bool,
    /// Whether this is the argument of an iterator's `all` or `any`.
    in_predicate: bool,
}

impl VisitMut for Equalities<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let was_in_rust = self.in_rust;
        if !was_in_rust
            && let Expr::Call(call) = expr
            && Builtin::called_by(call).is_some_and(|(_, it)| it.has_items)
            && let Some(items) = call.args.last_mut()
        {
            return split_items(items, |part, is_formula| {
                self.in_rust = !is_formula;
                self.visit_expr_mut(part);
                self.in_rust = false;
            });
        }
        self.in_rust |= match &*expr {
            Expr::Call(call) => Builtin::called_by(call).is_none(),
            Expr::Array(_) | Expr::Closure(_) | Expr::Macro(_) | Expr::MethodCall(_) => true,
            Expr::Group(inner) if !matches!(*inner.expr, Expr::If(_)) => is_marked_plain(expr),
            _ => false,
        };
        visit_mut::visit_expr_mut(self, expr);
        self.in_rust = was_in_rust;
        if self.in_rust
            && let Expr::Binary(ExprBinary {
                left, op, right, ..
            }) = &*expr
            && let Some(method @ ("op_eq" | "op_ne")) = operator_method(op)
            && self.names.is_symbolic(left) != self.names.is_symbolic(right)
        {
            let generated_at = |span| Span::mixed_site().located_at(span);
            let method = Ident::new(method, generated_at(op.span()));
            let (first, last) = source::extent(&*expr);
            let operands =
                quote::quote_spanned!(generated_at(last)=> (&(#left), &(#right)).#method());
            let probe = if self.in_predicate {
                "compared_item"
            } else {
                "compared"
            };
            let probe = Ident::new(probe, generated_at(first));
            *expr = parse_quote_spanned!(generated_at(first)=> __sbp::#probe #operands);
        }
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut syn::ExprMethodCall) {
        self.visit_expr_mut(&mut call.receiver);
        let outer = self.in_predicate;
        self.in_predicate = call.method == "all" || call.method == "any";
        call.args.iter_mut().for_each(|it| self.visit_expr_mut(it));
        self.in_predicate = outer;
    }

    /// Other macros may print their input, or read it as a formula.
    fn visit_macro_mut(&mut self, call: &mut Macro) {
        if macro_name(call) == "vec"
            && let Some(mut items) = Arguments::of(call)
        {
            items
                .exprs
                .iter_mut()
                .for_each(|item| self.visit_expr_mut(item));
            call.tokens = items.into_token_stream();
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
