//! Common typos that do not parse, and whose meaning is clear. Each is reported and corrected.

use proc_macro2::{Punct, Spacing, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use super::Recovery;
use crate::syntax::tokens::{
    is_braces, is_keyword, is_lone, is_parentheses, is_symbol, is_type, is_word, stream,
};
use crate::syntax::{LabelKind, source};

impl Recovery<'_> {
    /// `a and b`, `a or b`, `not a` and `a => b`.
    pub(super) fn repair_connectives(&mut self, tokens: &mut Vec<TokenTree>) {
        let is_operand = |tree: &TokenTree| !matches!(tree, TokenTree::Punct(_));
        let mut at = 0;
        while let [tree, next, ..] = &tokens[at..] {
            let is_infix = at > 0 && is_operand(&tokens[at - 1]);
            let is_arrow = is_symbol(tree, "=-") && is_symbol(next, ">");
            let (length, meant, advice) = match &*tree.to_string() {
                "and" if is_infix => (1, "&&", "&&"),
                "or" if is_infix => (1, "||", "||"),
                "not" if matches!(next, TokenTree::Ident(_)) => (1, "!", "!"),
                _ if is_infix && is_arrow => (2, "||", "implies(a, b)"),
                _ => {
                    at += 1;
                    continue;
                }
            };
            let written = stream(&tokens[at..at + length]);
            let problem = format!("a formula has no operator `{}`", source::text(&written));
            self.errors
                .report(written, problem, format!("write `{advice}`"));
            tokens.splice(
                at..at + length,
                meant.parse::<TokenStream>().unwrap_or_default(),
            );
        }
    }

    /// `yield may(a) must(b)`.
    pub(super) fn repair_missing_dots(&mut self, tokens: &mut Vec<TokenTree>) {
        while let Some(at) = (1..tokens.len()).find(|at| lacks_dot(tokens, *at)) {
            let help = format!("write `.{}(…)`", tokens[at]);
            self.errors
                .report(&tokens[at], "labels are chained with dots", help);
            tokens.insert(at, Punct::new('.', Spacing::Alone).into());
        }
    }

    /// `yield may(a), must(b)` and `yield may a`.
    pub(super) fn repair_labels(&mut self, tokens: &mut Vec<TokenTree>) {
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
    pub(super) fn repair_comparisons(&mut self, tokens: &mut Vec<TokenTree>) {
        let (mut start, mut at) = (0, 0);
        let mut previous: Option<(char, usize)> = None;
        while at < tokens.len() {
            if matches!(&tokens[at..], [a, b, ..] if is_symbol(a, "=") && is_symbol(b, ">")) {
                at += 2;
                (start, previous) = (at, None);
                continue;
            }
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

fn is_label(tree: &TokenTree) -> bool {
    matches!(tree, TokenTree::Ident(name) if LabelKind::named(name).is_some())
}

/// Whether `tokens[at]` is a label right after the arguments of another.
pub(super) fn lacks_dot(tokens: &[TokenTree], at: usize) -> bool {
    matches!(&tokens[..=at], [before @ .., first, arguments, second]
        if is_label(first)
            && is_parentheses(arguments)
            && is_label(second)
            && before.iter().any(|it| is_word(it, "yield")))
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
