//! Rewrites that need no control flow: `spawn`, conditions on names from elsewhere, literals.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::{Expr, ExprBinary, Item, Lit, LitFloat, LitInt, Macro, parse_quote_spanned};

use super::{generated_at, hidden};
use crate::check::{Names, tested_operands};
use crate::syntax::{Arguments, Scenario, as_spawn, indexed, source};
use crate::visitors::visit_mut::{self, VisitMut};

pub fn desugar(scenario: &mut Scenario, names: &Names) {
    scenario.visit_code(&mut Spawns(hidden("__resumption").into_token_stream()));
    // Not the labels: an `if` in a formula may test a variable.
    Conditions(|condition: &mut Expr| guard(condition, names)).visit_block_mut(&mut scenario.body);
    scenario.visit_labels(&mut Literals(names));
}

pub fn desugar_for_editor(mut scenario: Scenario, names: &Names) -> Scenario {
    scenario.visit_code(&mut Spawns(quote!(__sbp::Resumption::unreachable())));
    // This has been reported, and an editor would add that it is no `bool`.
    let make_bool = |condition: &mut Expr| {
        if names.is_symbolic(condition) {
            *condition = syn::parse_quote!(#condition == __sbp::any_value());
        }
    };
    Conditions(make_bool).visit_block_mut(&mut scenario.body);
    scenario
}

/// A name that the invocation does not declare may be a variable all the same. Only its type
/// can tell.
fn guard(condition: &mut Expr, names: &Names) {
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

/// Calls a function with the condition of each `if` and `while`.
struct Conditions<F>(F);

impl<F: FnMut(&mut Expr)> VisitMut for Conditions<F> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        match expr {
            Expr::If(choice) => self.0(&mut choice.cond),
            Expr::While(repeat) => self.0(&mut repeat.cond),
            _ => {}
        }
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

/// Makes each `spawn` a method of this receiver.
struct Spawns(TokenStream);

impl VisitMut for Spawns {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        if let Expr::Call(call) = expr
            && let Some(spawn) = as_spawn(call)
        {
            let (attrs, resumption) = (&call.attrs, &self.0);
            let mut arguments = TokenStream::new();
            (call.paren_token).surround(&mut arguments, |inside| call.args.to_tokens(inside));
            *expr =
                parse_quote_spanned!(Span::mixed_site()=> #(#attrs)* #resumption.#spawn #arguments);
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        Arguments::edit(call, &["spawn"], |argument| self.visit_expr_mut(argument));
    }

    fn visit_item_mut(&mut self, _: &mut Item) {}
}

/// Gives a literal beside a variable the type that it would fall back on. rustc would otherwise
/// reconsider each of them at every later step of inference.
struct Literals<'a>(&'a Names<'a>);

impl VisitMut for Literals<'_> {
    fn visit_expr_binary_mut(&mut self, binary: &mut ExprBinary) {
        visit_mut::visit_expr_binary_mut(self, binary);
        let (literal, other) = match (&mut *binary.left, &mut *binary.right) {
            (other, Expr::Lit(it)) | (Expr::Lit(it), other) => (&mut it.lit, other),
            _ => return,
        };
        *literal = match &*literal {
            _ if !self.0.is_term(other) => return,
            Lit::Int(int) if int.suffix().is_empty() && int.base10_parse::<i32>().is_ok() => {
                Lit::Int(LitInt::new(&format!("{int}i32"), int.span()))
            }
            Lit::Float(float)
                if float.to_string().ends_with(|it: char| it.is_ascii_digit())
                    && float.suffix().is_empty() =>
            {
                Lit::Float(LitFloat::new(&format!("{float}f64"), float.span()))
            }
            _ => return,
        };
    }
}
