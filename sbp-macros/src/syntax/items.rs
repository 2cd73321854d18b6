//! Cuts an invocation into items, so that a mistake in one leaves the others whole.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::tokens::{is_braces, is_symbol};
use super::{Scenario, Variable, has_yield, mentions};
use crate::diagnostics::Errors;

pub enum Item {
    Variable(Box<Variable>),
    Scenario(Box<Scenario>),
    /// Any other Rust item, such as an enum or a constant. It is passed on, but for the
    /// functions in it that yield.
    Rust(TokenStream),
    Unreadable,
}

impl Item {
    pub fn as_variable(&self) -> Option<&Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Static,
    Function,
    EndsInSemicolon,
    EndsInBraces,
}

pub fn parse(tokens: TokenStream) -> Vec<(Item, Errors)> {
    let tokens: Vec<_> = tokens.into_iter().flat_map(opened).collect();
    let (mut rest, mut items) = (&tokens[..], Vec::new());
    while !rest.is_empty() {
        let (kind, length) = next_item(rest);
        let (item, after) = rest.split_at(length);
        rest = after;
        let mut errors = Errors::default();
        let item = match kind {
            Some(Kind::Static) => Variable::parse(item, &mut errors).map(Item::Variable),
            Some(Kind::Function) => Scenario::parse(item, &mut errors).map(Item::Scenario),
            _ => rust_item(item, kind.is_some(), &mut errors).map(Item::Rust),
        };
        items.push((item.unwrap_or(Item::Unreadable), errors));
    }
    items
}

/// Replaces each function with a yield in an `impl`, a `trait` or a `mod` by what `expand` gives.
pub fn with_inner_scenarios(
    item: TokenStream,
    expand: &impl Fn(TokenStream) -> TokenStream,
) -> TokenStream {
    let mut tokens: Vec<_> = item.into_iter().collect();
    let has_functions = tokens.iter().any(|tree| {
        matches!(tree, TokenTree::Ident(word) if word == "impl" || word == "trait" || word == "mod")
    });
    if let Some(TokenTree::Group(body)) = tokens.last_mut()
        && has_functions
        && mentions(body.stream(), &["yield"]).is_some()
    {
        let inner: Vec<_> = body.stream().into_iter().collect();
        let (mut rest, mut expanded) = (&inner[..], TokenStream::new());
        while !rest.is_empty() {
            let (kind, length) = next_item(rest);
            let item: TokenStream = rest[..length].iter().cloned().collect();
            rest = &rest[length..];
            expanded.extend(match kind {
                Some(Kind::Function) if yields(item.clone()) => expand(item),
                Some(Kind::EndsInBraces) => with_inner_scenarios(item, expand),
                _ => item,
            });
        }
        let span = body.span();
        *body = Group::new(body.delimiter(), expanded);
        body.set_span(span);
    }
    tokens.into_iter().collect()
}

/// A yield in a macro's input is that macro's own affair.
fn yields(function: TokenStream) -> bool {
    syn::parse2(function).is_ok_and(|function: syn::ItemFn| {
        has_yield(&syn::Expr::Block(syn::ExprBlock {
            attrs: Vec::new(),
            label: None,
            block: *function.block,
        }))
    })
}

/// Another macro hands over an `$item` or a `$block` in unseen brackets.
fn opened(tree: TokenTree) -> Vec<TokenTree> {
    if let TokenTree::Group(group) = &tree
        && group.delimiter() == Delimiter::None
        && let inner = group.stream().into_iter().collect::<Vec<_>>()
        && inner
            .last()
            .is_some_and(|last| is_braces(last) || is_symbol(last, ";"))
    {
        return inner;
    }
    vec![tree]
}

fn next_item(tokens: &[TokenTree]) -> (Option<Kind>, usize) {
    let mut kind = None;
    for (index, tree) in tokens.iter().enumerate() {
        let next = tokens.get(index + 1);
        let word = match tree {
            TokenTree::Ident(_) if index > 0 && is_symbol(&tokens[index - 1], "'") => continue,
            TokenTree::Ident(word) => word.to_string(),
            _ => String::new(),
        };
        let starts_item = matches!(&*word, "static" | "fn" | "pub") || is_symbol(tree, "#");
        if kind == Some(Kind::Static) && starts_item {
            return (kind, index);
        }
        let is_const_fn = word == "const" && next.is_some_and(|next| next.to_string() == "fn");
        kind = kind.or(match &*word {
            "static" => Some(Kind::Static),
            "fn" => Some(Kind::Function),
            "const" | "use" | "type" if !is_const_fn => Some(Kind::EndsInSemicolon),
            "enum" | "struct" | "union" | "impl" | "trait" | "mod" => Some(Kind::EndsInBraces),
            "macro_rules" => Some(Kind::EndsInBraces),
            _ => None,
        });
        let ends_in_braces = !matches!(kind, Some(Kind::Static | Kind::EndsInSemicolon));
        let is_const_argument = next.is_some_and(|next| is_symbol(next, ">,"));
        if is_symbol(tree, ";") || ends_in_braces && is_braces(tree) && !is_const_argument {
            return (kind, index + 1);
        }
    }
    (kind, tokens.len())
}

fn rust_item(tokens: &[TokenTree], is_item: bool, errors: &mut Errors) -> Option<TokenStream> {
    let stream: TokenStream = tokens.iter().cloned().collect();
    match syn::parse2::<syn::Item>(stream.clone()) {
        // syn lets `const x: Int;` pass, as an item that it does not know.
        Ok(item) if !matches!(item, syn::Item::Verbatim(_)) => return Some(stream),
        Err(error) if is_item => errors.push(error),
        _ => errors.report(
            &tokens[0],
            "expected a variable or a scenario",
            "a variable is `static x: Bool;`, and a scenario is `fn name() { … }`",
        ),
    }
    None
}
