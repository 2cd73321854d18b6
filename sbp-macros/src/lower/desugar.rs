//! Rewrites that need no control flow: `spawn`, and conditions on names from elsewhere.

use proc_macro2::Span;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Item, Macro, parse_quote_spanned};

use super::generated_at;
use crate::check::{Names, tested_operands};
use crate::syntax::{Arguments, Scenario, as_spawn, indexed, source};

pub fn desugar(scenario: &mut Scenario, names: &Names) {
    Desugar { names: Some(names) }.visit_block_mut(&mut scenario.body);
    // An `if` in a formula may test a variable.
    scenario.visit_labels(&mut Desugar { names: None });
}

pub fn desugar_for_editor(mut scenario: Scenario) -> Scenario {
    scenario.visit_code(&mut Desugar { names: None });
    scenario
}

struct Desugar<'a> {
    names: Option<&'a Names<'a>>,
}

impl Desugar<'_> {
    /// A name that the invocation does not declare may be a variable all the same. Only its type
    /// can tell.
    fn guard(&self, condition: &mut Expr) {
        let Some(names) = self.names else { return };
        tested_operands(condition, true, &mut |operand| {
            let Expr::Path(path) = indexed(operand).0 else {
                return;
            };
            let Some(last) = path.path.segments.last() else {
                return;
            };
            let is_local = path
                .path
                .get_ident()
                .is_some_and(|name| names.is_bound(name));
            if is_local || !last.ident.to_string().starts_with(char::is_lowercase) {
                return;
            }
            let (first, last) = source::extent(&*operand);
            let argument = quote::quote_spanned!(generated_at(last)=> (&#operand));
            *operand = parse_quote_spanned! {generated_at(first)=>
                (*__sbp::rust_value #argument.tested_in_rust())
            };
        });
    }
}

impl VisitMut for Desugar<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            Expr::If(choice) => self.guard(&mut choice.cond),
            Expr::While(repeat) => self.guard(&mut repeat.cond),
            Expr::Call(call) if let Some(spawn) = as_spawn(call) => {
                let (attrs, turn) = (&call.attrs, super::hidden("__turn"));
                let mut arguments = proc_macro2::TokenStream::new();
                call.paren_token.surround(&mut arguments, |inside| {
                    quote::ToTokens::to_tokens(&call.args, inside);
                });
                *expr =
                    parse_quote_spanned!(Span::mixed_site()=> #(#attrs)* #turn.#spawn #arguments);
            }
            _ => {}
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let names = self.names.take();
        Arguments::edit(call, &["spawn"], |argument| self.visit_expr_mut(argument));
        self.names = names;
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}
