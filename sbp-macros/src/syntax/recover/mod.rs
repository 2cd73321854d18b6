//! Parses code that is wrong or half typed, and keeps as much of it as it can.
//!
//! An editor completes by expanding twice, with and without a marker at the cursor, and needs both
//! expansions to agree up to there. So what is missing is filled in, rather than left out.

mod typos;

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::Parser;
use syn::{Block, Expr, Stmt, parse_quote};

use super::LabelKind;
use super::tokens::{PLACEHOLDER, is_word, stream};
use super::tokens::{
    STATEMENT_KEYWORDS, is_braces, is_keyword, is_lone, is_parentheses, is_symbol,
};
use crate::diagnostics::Errors;
use typos::lacks_dot;

/// The name of a macro call that holds a statement which is beyond repair.
pub const GARBLED: &str = "__garbled";

pub struct Recovery<'a> {
    errors: &'a mut Errors,
    pub is_garbled: bool,
}

impl<'a> Recovery<'a> {
    pub fn new(errors: &'a mut Errors) -> Self {
        let is_garbled = false;
        Self { errors, is_garbled }
    }

    pub fn statements(&mut self, tokens: TokenStream) -> Vec<Stmt> {
        if let Ok(statements) = Block::parse_within.parse2(tokens.clone()) {
            return statements;
        }
        let tokens: Vec<_> = tokens.into_iter().collect();
        let mut statements = Vec::new();
        for run in tokens.split_inclusive(|tree| is_symbol(tree, ";")) {
            if let Ok(whole) = Block::parse_within.parse2(stream(run)) {
                statements.extend(whole);
                continue;
            }
            let mut start = 0;
            for end in (1..=run.len()).filter(|end| *end == run.len() || is_boundary(run, *end)) {
                statements.extend(self.statement(&run[start..end], end < run.len()));
                start = end;
            }
        }
        statements
    }

    pub fn expression(&mut self, tokens: TokenStream) -> Option<Expr> {
        let parse = |input: syn::parse::ParseStream| {
            Ok((input.parse()?, input.parse::<Option<syn::Token![,]>>()?).0)
        };
        parse.parse2(tokens.clone()).ok().or_else(|| {
            let before = self.errors.len();
            let tokens = self.repair(&tokens.into_iter().collect::<Vec<_>>(), true);
            parse
                .parse2(tokens)
                .map_err(|error| self.give_up(error, before))
                .ok()
        })
    }

    fn statement(&mut self, tokens: &[TokenTree], has_successor: bool) -> Vec<Stmt> {
        let before = self.errors.len();
        let mut repaired = stream(tokens);
        let last = &tokens[tokens.len() - 1];
        let end = match last {
            TokenTree::Group(group) => group.span_close(),
            other => other.span(),
        };
        let closed = |tokens: &TokenStream| Block::parse_within.parse2(quote!(#tokens;));
        if closed(&repaired).is_err() {
            repaired = self.repair(tokens, false);
        }
        let lacks_semicolon = has_successor && !is_braces(last);
        match Block::parse_within.parse2(repaired.clone()) {
            Ok(statements) if !lacks_semicolon => return statements,
            _ => {}
        }
        closed(&repaired)
            .inspect(|_| {
                // A bare `yield` is reported later.
                if self.errors.len() == before && !is_word(last, "yield") {
                    self.errors
                        .push(syn::Error::new(end, "expected `;` after this"));
                }
            })
            .unwrap_or_else(|error| {
                // Without the `;` that was added, the parser has no token to blame for the end.
                let error = match Block::parse_within.parse2(repaired.clone()) {
                    Err(cut)
                        if cut.to_string().starts_with("unexpected end")
                            && !is_symbol(last, ";") =>
                    {
                        syn::Error::new(end, "this statement is not finished")
                    }
                    _ if error.span().start() == Span::call_site().start() => {
                        syn::Error::new(end, error)
                    }
                    _ => error,
                };
                self.give_up(error, before);
                let name = Ident::new(GARBLED, Span::call_site());
                vec![parse_quote!(#name! { #repaired })]
            })
    }

    fn give_up(&mut self, error: syn::Error, errors_before: usize) {
        self.is_garbled = true;
        if self.errors.len() == errors_before {
            self.errors.push(error);
        }
    }

    /// `is_value` says that the tokens are all of an expression or a list, so that an operator at
    /// their end lacks an operand.
    fn repair(&mut self, tokens: &[TokenTree], is_value: bool) -> TokenStream {
        let mut repaired = Vec::new();
        for (index, tree) in tokens.iter().enumerate() {
            let is_macro_input = index > 1
                && is_symbol(&tokens[index - 1], "!")
                && matches!(tokens[index - 2], TokenTree::Ident(_))
                && !is_keyword(&tokens[index - 2]);
            repaired.push(match tree {
                TokenTree::Group(group) if !is_macro_input => self.repair_group(group).into(),
                other => other.clone(),
            });
            if let Some(missing) = missing_after(tokens, index, is_value) {
                self.is_garbled = true;
                self.errors
                    .push(syn::Error::new(tree.span(), format!("expected {missing}")));
                repaired.push(Ident::new(PLACEHOLDER, Span::call_site()).into());
            }
        }
        if is_value {
            self.repair_connectives(&mut repaired);
        }
        self.repair_missing_dots(&mut repaired);
        self.repair_labels(&mut repaired);
        self.repair_comparisons(&mut repaired);
        stream(&repaired)
    }

    fn repair_group(&mut self, group: &Group) -> Group {
        let is_valid = |code: TokenStream| syn::parse2::<Expr>(code).is_ok();
        let tokens: Vec<_> = group.stream().into_iter().collect();
        let has_arms = tokens
            .windows(2)
            .any(|it| is_symbol(&it[0], "=") && is_symbol(&it[1], ">"));
        let has_fields = tokens.get(1).is_some_and(|second| is_lone(second, ":,"));
        let inner = match group.delimiter() {
            Delimiter::Brace if !has_arms && !has_fields => {
                let statements = self.statements(group.stream());
                quote!(#(#statements)*)
            }
            Delimiter::Brace if is_valid(quote!(match x #group)) => return group.clone(),
            Delimiter::Brace => self.repair(&tokens, false),
            _ if is_valid(quote!(#group)) => return group.clone(),
            _ => self.repair(&tokens, true),
        };
        let mut repaired = Group::new(group.delimiter(), inner);
        repaired.set_span(group.span());
        repaired
    }
}

/// What has to come after `tokens[index]`, if it does not.
fn missing_after(tokens: &[TokenTree], index: usize, is_value: bool) -> Option<&'static str> {
    let (tree, next) = (&tokens[index], tokens.get(index + 1));
    let follows_dot = index > 0 && is_symbol(&tokens[index - 1], ".");
    if is_symbol(tree, ".") && !follows_dot {
        let is_followed = next.is_some_and(|next| {
            !is_keyword(next) && !matches!(next, TokenTree::Group(_) | TokenTree::Punct(_))
                || is_symbol(next, ".")
        });
        return (!is_followed).then_some("a field, a method or a label after `.`");
    }
    let closes_type = is_symbol(tree, ">") && tokens[..index].iter().any(|it| is_symbol(it, "<"));
    let is_last = next.map_or(is_value, |next| is_symbol(next, ";"));
    (is_last && is_symbol(tree, "+-*/%<>=&|!") && !closes_type && !follows_dot)
        .then_some("an expression after this operator")
}

/// Whether a new statement seems to start at `run[at]`.
fn is_boundary(run: &[TokenTree], at: usize) -> bool {
    let (previous, tree) = (&run[at - 1], &run[at]);
    let before = at.checked_sub(2).map(|index| &run[index]);
    let ends_expression = match previous {
        TokenTree::Punct(_) => is_symbol(previous, ".?"),
        TokenTree::Ident(_) => !is_keyword(previous),
        _ => !before.is_some_and(|it| is_symbol(it, "#")),
    };
    if STATEMENT_KEYWORDS
        .iter()
        .any(|keyword| is_word(tree, keyword))
    {
        let tests = ["if", "while", "match", "in"]
            .iter()
            .any(|it| is_word(previous, it));
        let is_cut = ["let", "mut", "for", "yield"]
            .iter()
            .any(|it| is_word(previous, it));
        return ends_expression || is_cut || tests && !is_word(tree, "let");
    }
    let is_name = matches!(tree, TokenTree::Ident(_)) && !is_keyword(tree) && !is_word(tree, "as");
    let follows_half_typed_name = matches!(previous, TokenTree::Ident(name)
        if LabelKind::named(name).is_none()
            && !is_keyword(previous)
            && before.is_some_and(|it| is_symbol(it, ".") || is_word(it, "yield")));
    let follows_call = is_parentheses(previous) && before.is_some_and(|it| !is_keyword(it));
    if lacks_dot(run, at) {
        return false;
    }
    is_name && (is_braces(previous) || follows_half_typed_name || follows_call)
}
