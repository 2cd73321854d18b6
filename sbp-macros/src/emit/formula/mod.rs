//! A formula, as calls that pick Rust's operator or the solver's by the types of the operands.

mod matching;

use std::cell::Cell;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::{Expr, ExprField, ExprIndex, Ident, Lit};

use super::{Runtime, View, code, views};
use crate::diagnostics::Errors;
use crate::syntax::{Aggregate, Form, Term, diverges, for_each_item, operator_method};
use crate::syntax::{source, ungrouped};
use crate::visitors::visit_mut::{self, VisitMut};

/// `formula!`. An editor is shown what was written, whatever is wrong with it.
pub fn standalone_formula(
    written: Option<&Expr>,
    checked: &Expr,
    errors: &Errors,
    runtime: &Runtime,
) -> TokenStream {
    let import = runtime.import();
    let [for_editor, for_compiler] = [
        (written.unwrap_or(checked), View::Editor),
        (checked, View::Compiler),
    ]
    .map(|(formula, view)| reference(formula, view))
    .map(|operand| converted(code!(__sbp::formula(#operand)), "widened"));
    let views = views(for_editor, errors, None, for_compiler);
    code!({
        #import
        #[allow(unexpected_cfgs)]
        let __formula = { #views };
        __formula
    })
}

pub fn reference(formula: &Expr, view: View) -> TokenStream {
    Emitter::new(view).reference(&Term::of(formula))
}

/// Something iterable, whose closures give formulas with no `formula!` of their own.
pub fn items(items: &Expr, view: View) -> TokenStream {
    Emitter::new(view).items(items)
}

/// One of the runtime's conversions, which leave alone a value that they do not apply to.
fn converted(value: TokenStream, conversion: &str) -> TokenStream {
    let conversion = Ident::new(conversion, Span::mixed_site());
    code!({
        #[allow(unused_imports)]
        use __sbp::Unconverted as _;
        __sbp::Converted(#value).#conversion()
    })
}

/// Lets `pose.previous().x` name a field, which a `Formula` by itself does not have.
struct FieldsOfPrevious;

impl VisitMut for FieldsOfPrevious {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        if let Expr::Field(ExprField { base, .. }) | Expr::Index(ExprIndex { expr: base, .. }) =
            expr
            && matches!(ungrouped(base), Expr::MethodCall(call) if call.method == "previous")
        {
            let with_fields = converted(base.to_token_stream(), "with_fields");
            **base = Expr::Verbatim(code!(::core::convert::identity(#with_fields)));
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}

fn with_fields_of_previous(expr: &Expr) -> Expr {
    let mut expr = expr.clone();
    FieldsOfPrevious.visit_expr_mut(&mut expr);
    expr
}

/// A reference to plain Rust.
pub fn borrowed(expr: &Expr, view: View) -> TokenStream {
    let (first, last) = extent(expr);
    let expr = with_fields_of_previous(expr);
    let operand = match &expr {
        Expr::Path(_) | Expr::Lit(_) | Expr::Index(_) | Expr::Field(_) | Expr::Unary(_) => {
            expr.to_token_stream()
        }
        Expr::Call(_) | Expr::MethodCall(_) | Expr::Macro(_) => expr.to_token_stream(),
        _ => quote_spanned!(view.span(last)=> (#expr)),
    };
    quote_spanned!(view.span(first)=> &#operand)
}

struct Emitter {
    view: View,
    /// How many labelled blocks it has made. Nested ones need different names.
    labels: Cell<usize>,
}

impl Emitter {
    fn new(view: View) -> Self {
        let labels = Cell::new(0);
        Self { view, labels }
    }

    fn reference(&self, term: &Term) -> TokenStream {
        if matches!(term.form, Form::Rust) {
            return borrowed(term.source, self.view);
        }
        let value = self.value(term);
        quote_spanned!(self.view.span(extent(term.source).0)=> &#value)
    }

    /// Each expression starts and ends where its source does, so that rustc underlines all of it.
    fn value(&self, term: &Term) -> TokenStream {
        let (first, last) = extent(term.source);
        let (first, last) = (self.view.span(first), self.view.span(last));
        let call = |function: &str, arguments: TokenStream| {
            let (function, arguments) = (
                Ident::new(function, first),
                quote_spanned!(last=> (#arguments)),
            );
            quote_spanned!(first=> __sbp::#function #arguments)
        };
        let method = |receiver: TokenStream, name: &Ident| {
            let name = Ident::new(&name.to_string(), self.view.span(name.span()));
            quote_spanned!(last=> #receiver.#name())
        };
        let with = |scrutinee: TokenStream, name: TokenStream, body: TokenStream| {
            let arms = quote_spanned!(last=> { #name => #body });
            quote_spanned!(first=> match #scrutinee #arms)
        };
        match &term.form {
            Form::Rust if never_ends(term.source) => term.source.to_token_stream(),
            Form::Rust if is_temporary(term.source) => {
                with_fields_of_previous(term.source).into_token_stream()
            }
            Form::Rust => call("own", self.reference(term)),
            Form::Unary(op, operand) => method(call("operand", self.reference(operand)), op),
            Form::Binary(op, pair) => {
                let operands = |left, right| method(call("operands", code!(#left, #right)), op);
                let typed = |literal: &Term| {
                    let literal = literal.source;
                    code!(&__sbp::other_operand(__other).typed_literal(#literal))
                };
                let (other, [left, right]) = (code!(__other), &**pair);
                let parenthesized = |term| {
                    let reference = self.reference(term);
                    code!((#reference))
                };
                match [left, right].map(|side| may_pass_i32(side.source)) {
                    [_, true] => with(
                        parenthesized(left),
                        other.clone(),
                        operands(other, typed(right)),
                    ),
                    [true, _] => with(
                        parenthesized(right),
                        other.clone(),
                        operands(typed(left), other),
                    ),
                    _ => operands(self.reference(left), self.reference(right)),
                }
            }
            Form::And(parts) | Form::Or(parts) => {
                let decisive = matches!(term.form, Form::Or(_));
                let parts = parts
                    .iter()
                    .map(|part| only_if(code!(__chain.is_open()), self.condition(part)));
                let block = quote_spanned! {last=> {
                    let __chain = __sbp::Junction::settled_by(#decisive);
                    #(let __chain = __sbp::join(#parts, __chain);)*
                    __chain
                }};
                call("close", block)
            }
            Form::Implies(pair) => {
                let conclusion = only_if(code!(__premise.can_be(true)), self.condition(&pair[1]));
                with(
                    self.condition(&pair[0]),
                    code!(__premise),
                    call("implies", code!(#conclusion, __premise)),
                )
            }
            Form::Match(matching) => self.matching(matching, first),
            Form::If {
                keyword,
                condition,
                branches,
                tests_variables: true,
            } => self.if_let(*keyword, condition.source, branches, first),
            Form::If {
                keyword,
                condition,
                branches,
                ..
            } => {
                let [then, otherwise] = branches.each_ref().map(|branch| self.value(branch));
                let pick = Ident::new("op_if", *keyword);
                if condition.binds() {
                    let (test, some) = (condition.source, code!(::core::option::Option::Some));
                    let none = code!(::core::option::Option::None);
                    let pair = code! {
                        if #test { (#some(#then), #none) } else { (#none, #some(#otherwise)) }
                    };
                    return method(call("taken", pair), &pick);
                }
                let then = only_if(code!(__test.can_be(true)), then);
                let otherwise = only_if(code!(__test.can_be(false)), otherwise);
                let picked = method(call("branches", code!(#then, #otherwise, __test)), &pick);
                with(self.condition(condition), code!(__test), picked)
            }
            Form::Block([], tail) => self.value(tail),
            Form::Block(statements, tail) => {
                let tail = self.value(tail);
                quote_spanned!(first=> { #(#statements)* #tail })
            }
            Form::Aggregate(Aggregate { name, count, items }) => {
                let count = count.iter().map(|count| self.reference(count));
                let items = self.items(items);
                call(&name.to_string(), code!(#(#count,)* #items))
            }
            Form::Overridable(name, builtin, arguments) => {
                let arguments = arguments
                    .iter()
                    .enumerate()
                    .map(|(at, argument)| self.argument(argument, at == builtin.terms));
                // The inner import hides the outer one.
                let function = quote_spanned!(first=> ({
                    #[allow(unused_imports, clippy::wildcard_imports)]
                    use __sbp::overridable::functions::*;
                    {
                        #[allow(unused_imports, clippy::wildcard_imports)]
                        use self::*;
                        #name
                    }
                }));
                let called = quote_spanned!(last=> #function(#(#arguments),*));
                if builtin.has_items {
                    return called;
                }
                let (called, op) = (converted(called, "called"), format_ident!("op_{name}"));
                method(quote_spanned!(first=> (#called).operands()), &op)
            }
        }
    }

    /// An argument that suits the user's function as well as the builtin.
    fn argument(&self, term: &Term, is_items: bool) -> TokenStream {
        match term.source {
            Expr::Index(slice) if matches!(*slice.index, Expr::Range(_)) => self.items(term.source),
            Expr::Path(_) | Expr::Field(_) | Expr::Index(_) | Expr::Unary(_) => self.value(term),
            items if is_items => self.items(items),
            rust if matches!(term.form, Form::Rust) => rust.to_token_stream(),
            _ => self.value(term),
        }
    }

    fn condition(&self, term: &Term) -> TokenStream {
        let reference = self.reference(term);
        quote_spanned!(self.view.span(extent(term.source).0)=> __sbp::condition(#reference))
    }

    /// A collection that is named is borrowed, as anything else that a formula names.
    fn items(&self, items: &Expr) -> TokenStream {
        if !matches!(items, Expr::Path(_) | Expr::Field(_) | Expr::Index(_)) {
            let mut items = items.clone();
            let is_list = matches!(ungrouped(&items), Expr::Array(_) | Expr::Macro(_));
            let mut has_operators = false;
            for_each_item(&mut items, &mut |item| {
                has_operators |= !matches!(Term::of(item).form, Form::Rust);
            });
            for_each_item(&mut items, &mut |item| {
                let term = Term::of(item);
                *item = Expr::Verbatim(match term.form {
                    // The elements of an array must have one type.
                    _ if is_list && has_operators => {
                        let operand = self.reference(&term);
                        converted(code!(__sbp::formula(#operand)), "widened")
                    }
                    Form::Rust => return FieldsOfPrevious.visit_expr_mut(item),
                    _ => converted(self.value(&term), "item"),
                });
            });
            return items.to_token_stream();
        }
        let (first, last) = extent(items);
        let block = quote_spanned! {self.view.span(last)=> ({
            use __sbp::{Borrowed as _, Moved as _};
            #items.__sbp_source().source_items()
        })};
        quote_spanned!(self.view.span(first)=> ::core::convert::identity #block)
    }
}

/// Such a value is the formula's own, and needs no clone.
fn is_temporary(expr: &Expr) -> bool {
    matches!(expr, Expr::Call(_) | Expr::MethodCall(_))
}

fn never_ends(expr: &Expr) -> bool {
    match expr {
        Expr::Macro(call) => diverges(&call.mac),
        Expr::Block(inner) => match inner.block.stmts.last() {
            Some(syn::Stmt::Expr(last, _)) => never_ends(last),
            Some(syn::Stmt::Macro(call)) => diverges(&call.mac),
            _ => false,
        },
        _ => matches!(expr, Expr::Return(_) | Expr::Break(_) | Expr::Continue(_)),
    }
}

fn only_if(test: TokenStream, value: TokenStream) -> TokenStream {
    code! {
        if #test {
            #[allow(unreachable_code, clippy::diverging_sub_expression)]
            ::core::option::Option::Some(#value)
        } else {
            ::core::option::Option::None
        }
    }
}

/// Whether `expr` is made of untyped integer literals, and may be too large for an `i32`.
fn may_pass_i32(expr: &Expr) -> bool {
    fn is_untyped(expr: &Expr) -> bool {
        match ungrouped(expr) {
            Expr::Lit(literal) => matches!(&literal.lit, Lit::Int(int) if int.suffix().is_empty()),
            Expr::Unary(unary) => is_untyped(&unary.expr),
            Expr::Binary(binary) => {
                let arithmetic = ["op_add", "op_sub", "op_mul", "op_div", "op_rem"];
                let is_arithmetic = matches!(binary.op, syn::BinOp::Shl(_))
                    || operator_method(&binary.op).is_some_and(|op| arithmetic.contains(&op));
                is_arithmetic && is_untyped(&binary.right) && is_untyped(&binary.left)
            }
            _ => false,
        }
    }
    let is_small = |literal: crate::syntax::Literal| literal.value.abs() <= f64::from(i32::MAX);
    is_untyped(expr) && !crate::syntax::Literal::of(expr).is_some_and(is_small)
}

/// As [`source::extent`], without printing a whole chain for each of its links.
fn extent(expr: &Expr) -> (Span, Span) {
    let (mut first, mut last) = (expr, expr);
    while let Expr::Binary(binary) = first {
        first = &binary.left;
    }
    while let Expr::Binary(binary) = last {
        last = &binary.right;
    }
    match std::ptr::eq(first, last) {
        true => source::extent(expr),
        false => (source::extent(first).0, source::extent(last).1),
    }
}
