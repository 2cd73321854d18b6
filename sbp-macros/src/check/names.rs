//! What a name means, as far as one invocation shows it.

use std::collections::HashMap;

use syn::ext::IdentExt;
use syn::{BinOp, Expr, FieldPat, FieldValue, Ident, Item, Macro, PatIdent};

use super::shape::{Shape, Shapes};
use crate::diagnostics::Errors;
use crate::syntax::{Arguments, Scenario, Variable, as_name, indexed, reported, ungrouped};
use crate::visitors::visit_mut::{self, VisitMut};

/// The variables of an invocation.
#[derive(Default)]
pub struct Declared<'a>(HashMap<Ident, &'a Variable>);

impl<'a> FromIterator<&'a Variable> for Declared<'a> {
    /// Leaves out a variable that `#[cfg]` may remove, or whose name is declared twice.
    fn from_iter<I: IntoIterator<Item = &'a Variable>>(variables: I) -> Self {
        let mut known = HashMap::new();
        for variable in variables {
            let is_certain = !variable
                .attrs
                .iter()
                .any(|attr| attr.path().is_ident("cfg"));
            let entry = known
                .entry(variable.name.unraw())
                .and_modify(|first| *first = None);
            entry.or_insert(is_certain.then_some(variable));
        }
        Self(
            known
                .into_iter()
                .filter_map(|(name, it)| Some((name, it?)))
                .collect(),
        )
    }
}

/// The names of one scenario. It knows no scopes, and so claims nothing of a name bound twice.
pub struct Names<'a> {
    declared: &'a Declared<'a>,
    /// How often each name is bound by a pattern or an item.
    bound: HashMap<Ident, usize>,
    pub(super) shapes: Shapes,
    /// Whether the scenario names a variable of which rustc could only say something wrong.
    pub has_sortless_variable: bool,
}

impl<'a> Names<'a> {
    pub fn outside(declared: &'a Declared<'a>) -> Self {
        Self {
            declared,
            bound: HashMap::new(),
            shapes: Shapes::new(),
            has_sortless_variable: false,
        }
    }

    pub fn of(scenario: &mut Scenario, declared: &'a Declared<'a>) -> Self {
        let mut names = Self::outside(declared);
        names.visit_signature_mut(&mut scenario.signature);
        scenario.visit_code(&mut names);
        names.find_shapes(scenario);
        names
    }

    pub(super) fn times_bound(&self, name: &Ident) -> usize {
        self.bound.get(&name.unraw()).copied().unwrap_or(0)
    }

    pub fn is_bound(&self, name: &Ident) -> bool {
        self.times_bound(name) > 0
    }

    /// The declaration that `expr` names.
    pub fn declaration(&self, expr: &Expr) -> Option<&'a Variable> {
        let name = as_name(expr).filter(|name| !self.is_bound(name))?;
        self.declared.0.get(&name.unraw()).copied()
    }

    /// The declaration, if `expr` is one of its variables: with an index for each dimension.
    pub fn variable(&self, expr: &Expr) -> Option<&'a Variable> {
        let (base, indices) = indexed(expr);
        let is_slice = indices.iter().any(|index| matches!(index, Expr::Range(_)));
        self.declaration(base)
            .filter(|it| it.shape.len() == indices.len() && !is_slice)
    }

    /// Whether `expr` is a declared array, or a row of one.
    pub fn is_array(&self, expr: &Expr) -> bool {
        let (base, indices) = indexed(expr);
        self.declaration(base)
            .is_some_and(|it| it.shape.len() > indices.len())
    }

    /// Whether `expr` is a variable or a formula for certain.
    pub fn is_symbolic(&self, expr: &Expr) -> bool {
        self.shape(expr) == Shape::Symbolic
    }

    /// Whether `expr` is that, or one of those under the operators of a formula.
    pub fn is_term(&self, expr: &Expr) -> bool {
        match ungrouped(expr) {
            Expr::Unary(unary) => self.is_term(&unary.expr),
            Expr::Binary(binary) if !matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_)) => {
                self.is_term(&binary.right) || self.is_term(&binary.left)
            }
            other => self.is_symbolic(other),
        }
    }

    pub(super) fn forbid_shadowing(&self, scenario: &mut Scenario, errors: &mut Errors) {
        if !self
            .bound
            .keys()
            .any(|name| self.declared.0.contains_key(name))
        {
            return;
        }
        let mut shadows = Shadows {
            declared: self.declared,
            errors,
            role: "parameter",
            found: Vec::new(),
        };
        shadows.visit_signature_mut(&mut scenario.signature);
        shadows.role = "local";
        scenario.visit_code(&mut shadows);
    }
}

impl VisitMut for Names<'_> {
    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        *self.bound.entry(pattern.ident.unraw()).or_default() += 1;
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_expr_path_mut(&mut self, path: &mut syn::ExprPath) {
        let variable = (path.path.get_ident()).and_then(|name| self.declared.0.get(&name.unraw()));
        self.has_sortless_variable |= variable.is_some_and(|it| it.is_sortless());
    }

    fn visit_item_mut(&mut self, item: &mut Item) {
        let name = match item {
            Item::Const(item) => Some(&item.ident),
            Item::Static(item) => Some(&item.ident),
            Item::Fn(item) => Some(&item.sig.ident),
            _ => None,
        };
        if let Some(name) = name {
            *self.bound.entry(name.unraw()).or_default() += 1;
        }
        visit_mut::visit_item_mut(self, item);
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        for mut argument in Arguments::of(call).into_iter().flat_map(|it| it.exprs) {
            self.visit_expr_mut(&mut argument);
        }
    }
}

/// Reports each binding that has a variable's name, and from there on hides that name from rustc.
struct Shadows<'a> {
    declared: &'a Declared<'a>,
    errors: &'a mut Errors,
    role: &'static str,
    found: Vec<String>,
}

impl VisitMut for Shadows<'_> {
    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        let name = pattern.ident.unraw();
        if let Some(variable) = self.declared.0.get(&name) {
            let line = variable.name.span().start().line;
            self.errors.report(
                &pattern.ident,
                format!(
                    "this {} has the name of the solver variable `{name}`",
                    self.role
                ),
                format!(
                    "rename it, say to `{name}_value`: the variable is declared on line {line}"
                ),
            );
            pattern.ident = quote::format_ident!("__{}", name);
            self.found.push(name.to_string());
        }
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        match as_name(expr) {
            Some(name) if self.found.contains(&name.unraw().to_string()) => *expr = reported(),
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_field_pat_mut(&mut self, field: &mut FieldPat) {
        let before = self.found.len();
        visit_mut::visit_field_pat_mut(self, field);
        if self.found.len() > before {
            field.colon_token.get_or_insert_default();
        }
    }

    fn visit_field_value_mut(&mut self, field: &mut FieldValue) {
        visit_mut::visit_field_value_mut(self, field);
        if as_name(&field.expr).is_none() {
            field.colon_token.get_or_insert_default();
        }
    }

    fn visit_macro_mut(&mut self, call: &mut Macro) {
        let found = self.found.clone();
        let words: Vec<_> = found.iter().map(String::as_str).collect();
        Arguments::edit(call, &words, |argument| self.visit_expr_mut(argument));
    }
}
