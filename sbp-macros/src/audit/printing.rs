//! A variable in a format string prints as its name, where its value was probably meant.

use syn::{Expr, Ident, Item, Lit, Macro, Stmt, parse_quote};

use crate::check::Names;
use crate::diagnostics::Warning;
use crate::syntax::{Arguments, Scenario, as_name, indexed, macro_name, mentions};
use crate::syntax::{silences, source, statement_attributes};
use crate::visitors::visit::{self, Visit};

/// Not `format!`, which also makes labels and the names of new variables.
const PRINTING: [&str; 6] = ["print", "println", "eprint", "eprintln", "write", "writeln"];

pub fn warn_of_printed_variables(scenario: &Scenario, names: &Names) -> Vec<Warning> {
    let mut finder = Finder {
        names,
        parameters: (scenario.parameters())
            .filter_map(|it| match &*it.pat {
                syn::Pat::Ident(name) => Some(name.ident.clone()),
                _ => None,
            })
            .collect(),
        warnings: Vec::new(),
    };
    finder.visit_block(&scenario.body);
    finder.warnings
}

struct Finder<'a> {
    names: &'a Names<'a>,
    parameters: Vec<Ident>,
    warnings: Vec<Warning>,
}

impl Finder<'_> {
    /// A local may as well be a formula, whose text is worth printing.
    fn is_variable(&self, expr: &Expr) -> bool {
        let is_parameter = as_name(indexed(expr).0).is_some_and(|it| self.parameters.contains(it));
        self.names.variable(expr).is_some() || is_parameter && self.names.is_symbolic(expr)
    }
}

impl Visit<'_> for Finder<'_> {
    fn visit_stmt(&mut self, statement: &Stmt) {
        let attrs = match statement {
            Stmt::Macro(call) => &call.attrs[..],
            Stmt::Local(local) => &local.attrs,
            Stmt::Expr(Expr::Macro(call), _) => &call.attrs,
            Stmt::Expr(expr, _) => statement_attributes(expr),
            Stmt::Item(_) => &[],
        };
        if !silences(attrs) {
            visit::visit_stmt(self, statement);
        }
    }

    fn visit_macro(&mut self, call: &Macro) {
        let name = macro_name(call);
        let Some(arguments) = PRINTING
            .contains(&&*name)
            .then(|| Arguments::of(call))
            .flatten()
        else {
            return;
        };
        // `println!("{x} = {}", event.get(x))` means to print the name.
        if mentions(call.tokens.clone(), &["get", "exact", "holds"]).is_some() {
            return;
        }
        let skipped = usize::from(name.starts_with("write"));
        let Some([Expr::Lit(format), rest @ ..]) = arguments.exprs.get(skipped..) else {
            return;
        };
        let Lit::Str(format) = &format.lit else {
            return;
        };
        let is_named = |name: &Ident| {
            (rest.iter())
                .any(|it| matches!(it, Expr::Assign(it) if as_name(&it.left) == Some(name)))
        };
        let captured = (captured(&format.value()).into_iter())
            .filter(|name| !is_named(name))
            .map(|name| (parse_quote!(#name), format.span()));
        let listed = rest.iter().map(|argument| {
            let value = match argument {
                Expr::Assign(named) => &named.right,
                _ => argument,
            };
            (value.clone(), source::extent(value).0)
        });
        let printed: Vec<(Expr, _)> = captured.chain(listed).collect();
        // So does `println!("{x} = {value}")`.
        let is_caption = format.value().contains("} = {") || format.value().contains("}={");
        let found = printed.iter().find(|(it, _)| self.is_variable(it));
        if let Some((variable, at)) = found.filter(|_| !is_caption) {
            let variable = source::text(variable);
            self.warnings.push(Warning {
                at: *at,
                name: "printed_variable",
                message: format!(
                    "this prints the name of `{variable}`, and not its value; read the value from \
                     an event: `let event = yield …;` and then `event.get({variable})`"
                ),
            });
        }
    }

    fn visit_item(&mut self, _: &Item) {}
}

/// The names in a format string's braces.
fn captured(format: &str) -> Vec<Ident> {
    let format = format.replace("{{", "");
    let placeholders = format.split('{').skip(1);
    placeholders
        .filter_map(|rest| rest.split(['}', ':']).next())
        .filter(|name| {
            name.chars()
                .all(|it| it.is_ascii_alphanumeric() || it == '_')
        })
        .filter_map(|name| syn::parse_str(name).ok())
        .collect()
}
