//! Questions about single tokens, for code that does not parse yet.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::ToTokens;

/// Stands for a name that has not been typed yet.
pub const PLACEHOLDER: &str = "__missing";

pub const STATEMENT_KEYWORDS: [&str; 10] = [
    "let", "yield", "if", "match", "for", "while", "loop", "return", "break", "continue",
];

pub fn stream(tokens: &[TokenTree]) -> TokenStream {
    tokens.iter().map(ToTokens::to_token_stream).collect()
}

pub fn is_word(tree: &TokenTree, word: &str) -> bool {
    matches!(tree, TokenTree::Ident(name) if name == word)
}

pub fn is_keyword(tree: &TokenTree) -> bool {
    let others = ["else", "in", "mut", "pub", "where"];
    STATEMENT_KEYWORDS
        .iter()
        .chain(&others)
        .any(|word| is_word(tree, word))
}

/// Goes by Rust's style: a name with a capital.
pub fn is_type(tree: &TokenTree) -> bool {
    matches!(tree, TokenTree::Ident(name) if name.to_string().starts_with(char::is_uppercase))
}

/// As [`is_symbol`], and not joined to the next symbol as the `=` of `=>` is.
pub fn is_lone(tree: &TokenTree, symbols: &str) -> bool {
    is_symbol(tree, symbols)
        && matches!(tree, TokenTree::Punct(it) if it.spacing() == Spacing::Alone)
}

pub fn is_parentheses(tree: &TokenTree) -> bool {
    matches!(tree, TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis)
}

pub fn is_braces(tree: &TokenTree) -> bool {
    matches!(tree, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

/// Whether `tree` is any one of the characters of `symbols`.
pub fn is_symbol(tree: &TokenTree, symbols: &str) -> bool {
    matches!(tree, TokenTree::Punct(punct) if symbols.contains(punct.as_char()))
}
