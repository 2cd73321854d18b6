//! A body as a plain function, to be checked and never run. An editor always gets this, and so
//! does the compiler when the macro has found errors.

use proc_macro2::{Group, TokenStream, TokenTree};
use syn::{Expr, Macro, PatIdent, Stmt};

use super::{View, code, labels};
use crate::syntax::recover::GARBLED;
use crate::syntax::{Arguments, LabelKind, Scenario, Yield, macro_name};
use crate::visitors::visit_mut::{self, VisitMut};

pub fn fallback(mut scenario: Scenario, view: View) -> TokenStream {
    if scenario.is_garbled && view == View::Compiler {
        return code!(__sbp::any_value());
    }
    YieldReplacer {
        yields: &scenario.yields,
        view,
    }
    .visit_block_mut(&mut scenario.body);
    if view == View::Editor {
        Modifiers.visit_block_mut(&mut scenario.body);
    }
    let body = &scenario.body;
    let output = (scenario.output.as_ref()).map_or(code!(()), |ty| code!(#ty));
    let resumption = (view == View::Compiler)
        .then(|| code!(let __resumption = __sbp::Resumption::unreachable();));
    code! {
        #resumption
        let _ = || -> #output #body;
        __sbp::any_value()
    }
}

struct YieldReplacer<'a> {
    yields: &'a [Yield],
    view: View,
}

impl VisitMut for YieldReplacer<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let Expr::Yield(marked) = expr else {
            return visit_mut::visit_expr_mut(self, expr);
        };
        let Some(site) = Yield::index(marked).and_then(|index| self.yields.get(index)) else {
            return;
        };
        let mut site = site.clone();
        for argument in site
            .labels
            .iter_mut()
            .flat_map(|label| &mut label.arguments)
        {
            self.visit_expr_mut(argument);
        }
        let chain = labels::chain(&site, self.view);
        let given = match site.has(LabelKind::From) {
            true => code!(__labels.value()),
            false => code!(__sbp::Resumption::unreachable().event()),
        };
        let given = site.gives_event.then(|| match self.view {
            // A mistake among the labels may have been meant to give something else.
            View::Compiler if site.is_malformed() => code!(__sbp::any_value()),
            _ if site.is_optional() => code!(::core::option::Option::Some(#given)),
            _ => given,
        });
        *expr = Expr::Verbatim(code!(({
            let __labels = __sbp::Resumption::unreachable().labels() #chain;
            #given
        })));
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        match statement {
            Stmt::Macro(call) if macro_name(&call.mac) == GARBLED => {
                let written = without_yields(call.mac.tokens.clone());
                // rustc parses even what `cfg` removes, and would report the error a second time.
                let call = code! {
                    macro_rules! __as_written { ($($tokens:tt)*) => { $($tokens)* } }
                    __as_written! { #written; }
                };
                *statement = Stmt::Expr(Expr::Verbatim(call), None);
            }
            other => visit_mut::visit_stmt_mut(self, other),
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        Arguments::edit(call, &["yield"], |argument| self.visit_expr_mut(argument));
    }
}

/// In a macro's input, rust-analyzer's rename replaces all of `mut name`. Giving `mut` an empty span
/// prevents that.
pub(super) struct Modifiers;

impl VisitMut for Modifiers {
    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        if proc_macro::is_available() && (pattern.by_ref.is_some() || pattern.mutability.is_some())
        {
            let start = pattern.ident.span().unwrap().start().into();
            pattern.by_ref.iter_mut().for_each(|it| it.span = start);
            pattern.mutability.iter_mut().for_each(|it| it.span = start);
        }
        visit_mut::visit_pat_ident_mut(self, pattern);
    }
}

/// The best that can be done for tokens that do not parse.
fn without_yields(tokens: TokenStream) -> TokenStream {
    let mut written = TokenStream::new();
    let mut trees = tokens.into_iter();
    while let Some(tree) = trees.next() {
        written.extend(match tree {
            TokenTree::Ident(word) if word == "yield" => {
                code!(__sbp::Resumption::unreachable().labels().)
            }
            TokenTree::Ident(word) if word == GARBLED => match trees.nth(1) {
                Some(TokenTree::Group(inner)) => without_yields(inner.stream()),
                _ => TokenStream::new(),
            },
            TokenTree::Group(group) => {
                let mut inner = Group::new(group.delimiter(), without_yields(group.stream()));
                inner.set_span(group.span());
                TokenTree::from(inner).into()
            }
            other => other.into(),
        });
    }
    written
}
