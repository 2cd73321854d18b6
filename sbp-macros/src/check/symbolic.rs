//! Which locals hold solver variables or formulas, as far as that shows without types.

use std::collections::HashMap;

use syn::ext::IdentExt;
use syn::visit::{self, Visit};
use syn::{Expr, ExprMethodCall, GenericArgument, Ident, Pat, PathArguments, Stmt, Type, UnOp};

use super::Names;
use crate::syntax::{Scenario, as_name, macro_name, ungrouped};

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

/// A type, with references left out.
#[derive(Clone, PartialEq)]
pub(super) enum Shape {
    Unknown,
    /// A `Var` or a `Formula`.
    Symbolic,
    Items(Box<Shape>),
    Tuple(Vec<Shape>),
}

/// For each name, the shape of each of its bindings that has a known one.
pub(super) type Shapes = HashMap<Ident, Vec<Shape>>;

impl Shape {
    fn items(self) -> Self {
        Self::Items(Box::new(self))
    }

    fn item(self) -> Self {
        match self {
            Self::Items(item) => *item,
            _ => Self::Unknown,
        }
    }

    fn of_type(ty: &Type) -> Self {
        match ty {
            Type::Array(array) => Self::of_type(&array.elem).items(),
            Type::Path(path)
                if let Some(last) = path.path.segments.last()
                    && let PathArguments::AngleBracketed(arguments) = &last.arguments
                    && let Some(GenericArgument::Type(argument)) = arguments.args.first() =>
            {
                match &*last.ident.to_string() {
                    "Var" => Self::Symbolic,
                    "Vec" => Self::of_type(argument).items(),
                    _ => Self::Unknown,
                }
            }
            _ => Self::Unknown,
        }
    }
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
            _ => Shape::Unknown,
        }
    }

    fn shape_of_local(&self, name: &Ident) -> Option<Shape> {
        let shapes = self.shapes.get(&name.unraw())?;
        let is_certain =
            shapes.len() == self.times_bound(name) && shapes.iter().all(|it| *it == shapes[0]);
        is_certain.then(|| shapes[0].clone())
    }

    fn shape_of_call(&self, call: &ExprMethodCall) -> Shape {
        let Shape::Items(item) = self.shape(&call.receiver) else {
            return Shape::Unknown;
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
