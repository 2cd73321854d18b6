//! Parses code that is wrong or half typed, and keeps as much of it as it can.
//!
//! An editor completes by expanding twice, with and without a marker at the cursor, and needs both
//! expansions to agree up to there. So what is missing is filled in, rather than left out.

use proc_macro2::{Delimiter, Group, Ident, Punct, Spacing, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::Parser;
use syn::{Block, Expr, Stmt, parse_quote};

use super::items::{is_braces, is_symbol};
use super::{LabelKind, source};
use crate::diagnostics::Errors;

/// Stands for a name that has not been typed yet.
pub const PLACEHOLDER: &str = "__missing";

/// The name of a macro call that holds a statement which is beyond repair.
pub const GARBLED: &str = "__garbled";

const STATEMENT_KEYWORDS: [&str; 10] = [
    "let", "yield", "if", "match", "for", "while", "loop", "return", "break", "continue",
];

pub struct Mender<'a> {
    errors: &'a mut Errors,
    pub is_garbled: bool,
}

impl<'a> Mender<'a> {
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
        let mut mended = stream(tokens);
        let last = &tokens[tokens.len() - 1];
        let closed = |tokens: &TokenStream| Block::parse_within.parse2(quote!(#tokens;));
        if closed(&mended).is_err() {
            mended = self.repair(tokens, false);
        }
        let lacks_semicolon = has_successor && !is_braces(last);
        match Block::parse_within.parse2(mended.clone()) {
            Ok(statements) if !lacks_semicolon => return statements,
            _ => {}
        }
        closed(&mended)
            .inspect(|_| {
                if self.errors.len() == before {
                    self.errors
                        .push(syn::Error::new(last.span(), "expected `;` after this"));
                }
            })
            .unwrap_or_else(|error| {
                let is_placed = error.span().start() != Span::call_site().start();
                let at = if is_placed { error.span() } else { last.span() };
                self.give_up(syn::Error::new(at, error), before);
                let name = Ident::new(GARBLED, Span::call_site());
                vec![parse_quote!(#name! { #mended })]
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
        let mut mended = Vec::new();
        for (index, tree) in tokens.iter().enumerate() {
            let is_macro_input = index > 1
                && is_symbol(&tokens[index - 1], "!")
                && matches!(tokens[index - 2], TokenTree::Ident(_))
                && !is_keyword(&tokens[index - 2]);
            mended.push(match tree {
                TokenTree::Group(group) if !is_macro_input => self.repair_group(group).into(),
                other => other.clone(),
            });
            if let Some(missing) = missing_after(tokens, index, is_value) {
                self.is_garbled = true;
                self.errors
                    .push(syn::Error::new(tree.span(), format!("expected {missing}")));
                mended.push(Ident::new(PLACEHOLDER, Span::call_site()).into());
            }
        }
        self.repair_labels(&mut mended);
        self.repair_comparisons(&mut mended);
        stream(&mended)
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
        let mut mended = Group::new(group.delimiter(), inner);
        mended.set_span(group.span());
        mended
    }

    /// `yield may(a), must(b)` and `yield may a`.
    fn repair_labels(&mut self, tokens: &mut Vec<TokenTree>) {
        let is_label = |tree: &TokenTree| matches!(tree, TokenTree::Ident(name) if LabelKind::named(name).is_some());
        let mut start = 0;
        while let Some(found) = tokens[start..]
            .iter()
            .position(|tree| is_word(tree, "yield"))
        {
            start += found + 1;
            let ends = |at: &usize| {
                is_symbol(&tokens[*at], ";")
                    || is_symbol(&tokens[*at], ",") && !tokens.get(at + 1).is_some_and(is_label)
            };
            let end = (start..tokens.len()).find(ends).unwrap_or(tokens.len());
            let written = &tokens[start..end];
            if !written.first().is_some_and(is_label) {
                continue;
            }
            let mut lacks_parentheses = false;
            let mut enclose = |part: &[TokenTree]| match part {
                [label, first, ..] if !is_parentheses(first) && !is_symbol(first, ".") => {
                    lacks_parentheses = true;
                    let skipped = if is_symbol(first, ":=") { 2 } else { 1 };
                    let argument = stream(&part[skipped..]);
                    let text = format!("{label}({})", source::text(&argument));
                    (quote_spanned!(label.span()=> #label(#argument)), text)
                }
                _ => (stream(part), source::text(stream(part))),
            };
            let (parts, texts): (Vec<_>, Vec<_>) = written
                .split(|tree| is_symbol(tree, ","))
                .map(&mut enclose)
                .unzip();
            let problem = match (lacks_parentheses, parts.len()) {
                (true, _) => "a label takes its argument in parentheses",
                (false, 2..) => "labels are chained with dots, not commas",
                (false, _) => continue,
            };
            self.errors.report(
                stream(written),
                problem,
                format!("write `yield {}`", texts.join(".")),
            );
            tokens.splice(start..end, quote!(#(#parts).*));
        }
    }

    /// `a <= x <= b` becomes `a <= x && x <= b`.
    fn repair_comparisons(&mut self, tokens: &mut Vec<TokenTree>) {
        let (mut start, mut at) = (0, 0);
        let mut previous: Option<(char, usize)> = None;
        while at < tokens.len() {
            let Some((direction, length)) = comparison(&tokens[at..]) else {
                if ends_comparison(tokens, at) {
                    (start, previous) = (at + 1, None);
                }
                at += 1;
                continue;
            };
            if let Some((first, middle)) = previous
                && first == direction
                && middle < at
                && !(length == 1 && is_symbol(&tokens[middle - 1], "<") && is_type(&tokens[middle]))
            {
                let end = (at + length..tokens.len()).find(|at| ends_comparison(tokens, *at));
                let end = end.unwrap_or(tokens.len());
                let [left, right] =
                    [start..at, middle..end].map(|it| source::text(stream(&tokens[it])));
                let help = format!("write `{left} && {right}`");
                self.errors.report(
                    stream(&tokens[start..end]),
                    "comparisons cannot be chained",
                    help,
                );
                let and = [Spacing::Joint, Spacing::Alone].map(|it| Punct::new('&', it).into());
                let repeated: Vec<_> = and.into_iter().chain(tokens[middle..at].to_vec()).collect();
                start = at + 2;
                at += repeated.len();
                tokens.splice(start - 2..start - 2, repeated);
            }
            at += length;
            previous = Some((direction, at));
        }
    }
}

/// The first character and the length of a comparison operator at the start of `tokens`.
fn comparison(tokens: &[TokenTree]) -> Option<(char, usize)> {
    let TokenTree::Punct(first) = tokens.first()? else {
        return None;
    };
    let is_joint = first.spacing() == Spacing::Joint;
    let then = |symbol| is_joint && tokens.get(1).is_some_and(|next| is_symbol(next, symbol));
    match first.as_char() {
        '<' | '>' | '=' if then("=") => Some((first.as_char(), 2)),
        '<' | '>' => Some((first.as_char(), 1)),
        _ => None,
    }
}

fn ends_comparison(tokens: &[TokenTree], at: usize) -> bool {
    let tree = &tokens[at];
    let is_assignment = is_lone(tree, "=") && (at == 0 || !is_symbol(&tokens[at - 1], "<>=!"));
    is_symbol(tree, "&|,;") || is_assignment || is_braces(tree) || is_keyword(tree)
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
        return ends_expression;
    }
    let is_name = matches!(tree, TokenTree::Ident(_)) && !is_keyword(tree) && !is_word(tree, "as");
    let follows_half_typed_name = matches!(previous, TokenTree::Ident(name)
        if LabelKind::named(name).is_none()
            && before.is_some_and(|it| is_symbol(it, ".") || is_word(it, "yield")));
    let follows_call = is_parentheses(previous) && before.is_some_and(|it| !is_keyword(it));
    is_name && (is_braces(previous) || follows_half_typed_name || follows_call)
}

fn stream(tokens: &[TokenTree]) -> TokenStream {
    tokens.iter().map(ToTokens::to_token_stream).collect()
}

fn is_word(tree: &TokenTree, word: &str) -> bool {
    matches!(tree, TokenTree::Ident(name) if name == word)
}

fn is_keyword(tree: &TokenTree) -> bool {
    let others = ["else", "in", "mut", "pub", "where"];
    STATEMENT_KEYWORDS
        .iter()
        .chain(&others)
        .any(|word| is_word(tree, word))
}

fn is_type(tree: &TokenTree) -> bool {
    matches!(tree, TokenTree::Ident(name) if name.to_string().starts_with(char::is_uppercase))
}

fn is_lone(tree: &TokenTree, symbols: &str) -> bool {
    is_symbol(tree, symbols)
        && matches!(tree, TokenTree::Punct(it) if it.spacing() == Spacing::Alone)
}

fn is_parentheses(tree: &TokenTree) -> bool {
    matches!(tree, TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis)
}
