//! Which locals hold solver variables or formulas, as far as that shows without types.

use syn::ext::IdentExt;
use syn::{Expr, ExprMethodCall, Ident, Pat, Stmt, UnOp};

use super::Names;
use super::shape::Shape;
use crate::syntax::{Scenario, as_name, macro_name, ungrouped};
use crate::visitors::visit::{self, Visit};

/// Methods of collections and iterators whose result has the same items.
const SAME_ITEMS: [&str; 10] = [
    "iter",
    "into_iter",
    "clone",
    "copied",
    "cloned",
    "rev",
    "skip",
    "take",
    "step_by",
    "filter",
];

/// Methods of iterators that call a closure with each item.
const WITH_EACH: [&str; 6] = ["map", "filter", "filter_map", "flat_map", "all", "any"];

/// Methods that give no variable, on any type that is likely to have them.
const PLAIN_RESULTS: [&str; 5] = ["len", "cmp", "as_str", "as_ref", "as_deref"];

fn is_variant(expr: &Expr) -> bool {
    let Expr::Path(path) = expr else { return false };
    let last = path.path.segments.last().map(|it| it.ident.to_string());
    last.is_some_and(|it| it.starts_with(char::is_uppercase) && it.contains(char::is_lowercase))
}

impl Names<'_> {
    pub(super) fn find_shapes(&mut self, scenario: &Scenario) {
        let mut finder = Finder(self);
        for parameter in scenario.parameters() {
            finder.bind(&parameter.pat, Shape::of_type(&parameter.ty));
        }
        finder.visit_block(&scenario.body);
        let labels = scenario.yields.iter().flat_map(|site| &site.labels);
        for argument in labels.flat_map(|label| &label.arguments) {
            finder.visit_expr(argument);
        }
    }

    pub(super) fn shape(&self, expr: &Expr) -> Shape {
        if let Some(variable) = self.declaration(expr) {
            return (variable.shape.iter()).fold(Shape::Symbolic, |shape, _| shape.items());
        }
        match ungrouped(expr) {
            path if is_variant(path) => Shape::Plain,
            Expr::Path(_) => {
                (as_name(expr).and_then(|name| self.shape_of_local(name))).unwrap_or(Shape::Unknown)
            }
            Expr::Reference(reference) => self.shape(&reference.expr),
            Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => self.shape(&unary.expr),
            Expr::Index(element) => match ungrouped(&element.index) {
                Expr::Range(_) => self.shape(&element.expr),
                _ => self.shape(&element.expr).item(),
            },
            Expr::Array(array) if let Some(first) = array.elems.first() => {
                self.shape(first).items()
            }
            Expr::If(choice) if let [Stmt::Expr(value, None)] = &choice.then_branch.stmts[..] => {
                self.shape(value)
            }
            Expr::Macro(call) if macro_name(&call.mac) == "formula" => Shape::Symbolic,
            Expr::MethodCall(call) => self.shape_of_call(call),
            Expr::Field(field) if self.shape(&field.base) == Shape::Symbolic => Shape::Symbolic,
            Expr::Lit(_) | Expr::Cast(_) | Expr::Struct(_) => Shape::Plain,
            Expr::Range(_) => Shape::Plain.items(),
            Expr::Call(call) if is_variant(&call.func) => Shape::Plain,
            _ => Shape::Unknown,
        }
    }

    /// Whether `expr` is no variable and no formula, for certain.
    pub(super) fn is_plain(&self, expr: &Expr) -> bool {
        match ungrouped(expr) {
            Expr::Binary(binary) => self.is_plain(&binary.right) && self.is_plain(&binary.left),
            other => {
                !matches!(self.shape(other), Shape::Unknown | Shape::Symbolic)
                    && !self.is_array(other)
            }
        }
    }

    fn shape_of_local(&self, name: &Ident) -> Option<Shape> {
        let shapes = self.shapes.get(&name.unraw())?;
        let is_certain =
            shapes.len() == self.times_bound(name) && shapes.iter().all(|it| *it == shapes[0]);
        is_certain.then(|| shapes[0].clone())
    }

    fn shape_of_call(&self, call: &ExprMethodCall) -> Shape {
        let item = match self.shape(&call.receiver) {
            Shape::Items(item) => item,
            Shape::Symbolic if call.method == "previous" => return Shape::Symbolic,
            _ if PLAIN_RESULTS.iter().any(|it| call.method == it) => return Shape::Plain,
            _ => return Shape::Unknown,
        };
        match (&*call.method.to_string(), call.args.first()) {
            ("enumerate", _) => Shape::Tuple(vec![Shape::Unknown, *item]).items(),
            ("zip", Some(other)) => Shape::Tuple(vec![*item, self.shape(other).item()]).items(),
            (method, _) if SAME_ITEMS.contains(&method) => item.items(),
            _ => Shape::Unknown,
        }
    }
}

struct Finder<'a, 'b>(&'a mut Names<'b>);

impl Finder<'_, '_> {
    fn bind(&mut self, pattern: &Pat, shape: Shape) {
        match (pattern, shape) {
            (_, Shape::Unknown) => {}
            (Pat::Ident(name), shape) => self
                .0
                .shapes
                .entry(name.ident.unraw())
                .or_default()
                .push(shape),
            (Pat::Reference(inner), shape) => self.bind(&inner.pat, shape),
            (Pat::Tuple(tuple), Shape::Tuple(shapes)) if tuple.elems.len() == shapes.len() => {
                tuple
                    .elems
                    .iter()
                    .zip(shapes)
                    .for_each(|(part, shape)| self.bind(part, shape));
            }
            _ => {}
        }
    }
}

impl Visit<'_> for Finder<'_, '_> {
    fn visit_local(&mut self, local: &syn::Local) {
        if let Some(init) = &local.init {
            self.bind(&local.pat, self.0.shape(&init.expr));
        }
        visit::visit_local(self, local);
    }

    fn visit_expr_for_loop(&mut self, repeat: &syn::ExprForLoop) {
        self.bind(&repeat.pat, self.0.shape(&repeat.expr).item());
        visit::visit_expr_for_loop(self, repeat);
    }

    fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
        if let Some(Expr::Closure(closure)) = call.args.first()
            && let Some(parameter) = closure.inputs.first()
            && WITH_EACH.iter().any(|name| call.method == name)
        {
            self.bind(parameter, self.0.shape(&call.receiver).item());
        }
        visit::visit_expr_method_call(self, call);
    }
}
