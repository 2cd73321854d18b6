//! The argument of `all`, `any` and the like: plain Rust, but for the expressions that give its
//! items, which are formulas.

use quote::ToTokens;
use syn::{Block, Expr, Stmt};

use super::{Arguments, as_name, macro_name, reported};

/// Methods whose result has only items of their receiver.
const SAME_ITEMS: [&str; 15] = [
    "iter",
    "into_iter",
    "collect",
    "cloned",
    "copied",
    "rev",
    "skip",
    "take",
    "step_by",
    "filter",
    "skip_while",
    "take_while",
    "flatten",
    "chain",
    "to_vec",
];

/// Calls `visit` with each expression that gives an item: the body of the last `map` in a chain,
/// say, or an element of an array. If the item is a pair, as of a constraint and its weight, only
/// its first half is visited.
pub fn for_each_item(items: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    match items {
        Expr::Paren(inner) => for_each_item(&mut inner.expr, visit),
        Expr::Group(inner) => for_each_item(&mut inner.expr, visit),
        Expr::Reference(inner) => for_each_item(&mut inner.expr, visit),
        Expr::Block(inner) => tail(&mut inner.block)
            .into_iter()
            .for_each(|it| for_each_item(it, visit)),
        Expr::If(choice) => {
            let otherwise = choice.else_branch.as_mut().map(|(_, it)| &mut **it);
            for branch in tail(&mut choice.then_branch).into_iter().chain(otherwise) {
                for_each_item(branch, visit);
            }
        }
        Expr::Array(array) => array.elems.iter_mut().for_each(|it| item(it, visit)),
        Expr::Macro(call) if macro_name(&call.mac) == "vec" => {
            if let Some(mut list) = Arguments::of(&call.mac).filter(Arguments::is_list) {
                list.exprs.iter_mut().for_each(|it| item(it, visit));
                call.mac.tokens = list.into_token_stream();
            }
        }
        Expr::Call(call) => {
            let is_some = as_name(&call.func).is_some_and(|name| name == "Some");
            let is_from_fn = matches!(&*call.func, Expr::Path(function)
                if function.path.segments.iter().rev().map(|it| &it.ident).take(2).eq(["from_fn", "array"]));
            match call.args.first_mut() {
                Some(Expr::Closure(closure)) if is_from_fn => item(&mut closure.body, visit),
                Some(only) if is_some => item(only, visit),
                _ => {}
            }
        }
        Expr::MethodCall(call) => match (&*call.method.to_string(), call.args.first_mut()) {
            ("map" | "then", Some(Expr::Closure(closure))) => item(&mut closure.body, visit),
            ("then_some", Some(only)) => item(only, visit),
            ("flat_map" | "filter_map", Some(Expr::Closure(closure))) => {
                for_each_item(&mut closure.body, visit);
            }
            (method, argument) if SAME_ITEMS.contains(&method) => {
                for_each_item(&mut call.receiver, visit);
                if let ("chain", Some(more)) = (method, argument) {
                    for_each_item(more, visit);
                }
            }
            _ => {}
        },
        _ => {}
    }
}

fn item(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    match expr {
        Expr::Tuple(pair) if pair.elems.len() == 2 => visit(&mut pair.elems[0]),
        Expr::Block(inner) if inner.label.is_none() => {
            tail(&mut inner.block)
                .into_iter()
                .for_each(|it| item(it, visit));
        }
        _ => visit(expr),
    }
}

fn tail(block: &mut Block) -> Option<&mut Expr> {
    match block.stmts.last_mut()? {
        Stmt::Expr(tail, None) => Some(tail),
        _ => None,
    }
}

/// Calls `visit(expr, true)` with each formula in `items`, and `visit(items, false)` with the
/// rest, in which the formulas are blanked.
pub fn split_items(items: &mut Expr, mut visit: impl FnMut(&mut Expr, bool)) {
    let mut formulas = Vec::new();
    for_each_item(items, &mut |item| {
        formulas.push(std::mem::replace(item, reported()))
    });
    formulas.iter_mut().for_each(|formula| visit(formula, true));
    visit(items, false);
    let mut formulas = formulas.into_iter();
    for_each_item(items, &mut |item| {
        *item = formulas.next().unwrap_or_else(reported)
    });
}
