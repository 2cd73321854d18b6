//! Expressions that have the same value wherever and whenever they are evaluated. A restored run
//! evaluates them again, so their types need not be `Serialize`.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Expr, ExprCall, Path};

use crate::lower::Plan;
use crate::syntax::{Scenario, mentions, same_name};
use crate::visitors::visit::{self, Visit};

/// Methods of the standard library that make an iterator, and run none of the user's code.
const ADAPTORS: [&str; 14] = [
    "iter",
    "into_iter",
    "chars",
    "bytes",
    "copied",
    "cloned",
    "cycle",
    "rev",
    "enumerate",
    "step_by",
    "skip",
    "take",
    "zip",
    "chain",
];

pub struct Constants<'a> {
    scenario: &'a Scenario,
    plan: &'a Plan,
    /// Whether the body has no `cfg` and no item. Otherwise a name may mean something else outside
    /// its block, or nothing.
    is_plain: bool,
}

impl<'a> Constants<'a> {
    pub fn new(scenario: &'a Scenario, plan: &'a Plan) -> Self {
        let words = [
            "cfg", "use", "const", "static", "struct", "enum", "type", "mod", "fn", "trait",
        ];
        let is_plain = mentions(scenario.body.to_token_stream(), &words).is_none();
        Self {
            scenario,
            plan,
            is_plain,
        }
    }

    pub fn contains(&self, expr: &Expr) -> bool {
        let all = |mut exprs: &mut dyn Iterator<Item = &Expr>| {
            Iterator::all(&mut exprs, |it| self.contains(it))
        };
        match expr {
            _ if !self.is_plain => false,
            Expr::Lit(_) => true,
            Expr::Path(it) => {
                it.qself.is_none() && (self.is_item(&it.path) || self.is_variable(&it.path))
            }
            Expr::Group(it) => self.contains(&it.expr),
            Expr::Paren(it) => self.contains(&it.expr),
            Expr::Unary(it) => self.contains(&it.expr),
            Expr::Reference(it) => it.mutability.is_none() && self.contains(&it.expr),
            Expr::Array(it) => all(&mut it.elems.iter()),
            Expr::Tuple(it) => all(&mut it.elems.iter()),
            Expr::Range(it) => all(&mut it.start.iter().chain(&it.end).map(|end| &**end)),
            Expr::Call(it) => {
                matches!(&*it.func, Expr::Path(it) if self.is_item(&it.path))
                    && all(&mut it.args.iter())
            }
            Expr::MethodCall(it) => {
                ADAPTORS.iter().any(|name| it.method == name)
                    && all(&mut it.args.iter().chain([&*it.receiver]))
            }
            _ => false,
        }
    }

    /// Whether `path` names a constant, a variant or a tuple struct, going by its capital.
    fn is_item(&self, path: &Path) -> bool {
        let name = path.segments.last().map(|it| it.ident.to_string());
        let is_local = |name| {
            self.plan
                .flow
                .bindings
                .iter()
                .any(|it| same_name(&it.name, name))
        };
        name.is_some_and(|it| it.starts_with(char::is_uppercase))
            && !path.get_ident().is_some_and(is_local)
    }

    fn is_variable(&self, path: &Path) -> bool {
        path.get_ident().is_some_and(|name| {
            self.scenario
                .siblings
                .variables
                .iter()
                .any(|it| same_name(it, name))
                && !self
                    .plan
                    .flow
                    .bindings
                    .iter()
                    .any(|it| same_name(&it.name, name))
        })
    }

    /// The calls of generic scenarios that were declared beside this one, if their arguments are
    /// constants. To call a scenario's function only makes the scenario.
    pub fn generic_calls(&self) -> Vec<TokenStream> {
        struct Calls<'a>(&'a Constants<'a>, Vec<TokenStream>);
        impl Visit<'_> for Calls<'_> {
            fn visit_expr_call(&mut self, call: &ExprCall) {
                visit::visit_expr_call(self, call);
                let (constants, Expr::Path(function)) = (self.0, &*call.func) else {
                    return;
                };
                let name = &function.path.segments[0].ident;
                if constants.is_plain
                    && function.path.segments.len() == 1
                    && constants
                        .scenario
                        .siblings
                        .generic
                        .iter()
                        .any(|it| same_name(it, name))
                    && !constants
                        .plan
                        .flow
                        .bindings
                        .iter()
                        .any(|it| same_name(&it.name, name))
                    && call.args.iter().all(|it| constants.contains(it))
                {
                    self.1.push(call.to_token_stream());
                }
            }
        }
        let mut calls = Calls(self, Vec::new());
        calls.visit_block(&self.scenario.body);
        let labels = self.scenario.yields.iter().flat_map(|site| &site.labels);
        (labels.flat_map(|label| &label.arguments)).for_each(|it| calls.visit_expr(it));
        calls.1
    }
}
