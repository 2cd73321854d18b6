//! Keeps the grouping of fragments that arrive through `macro_rules!`.
//!
//! A fragment such as `$value` comes in an invisible group, which rustc ignores in a procedural
//! macro's output: `$value * 2` would turn into `1 + 2 * 2`. So the group is made visible wherever
//! the tokens beside it could bind to a part of it.

use proc_macro2::{Delimiter, Group, Punct, Spacing, Span, TokenStream, TokenTree};
use syn::parse::Parser;
use syn::{Expr, Pat, Type};

use super::tokens::{is_braces, is_lone, is_parentheses, is_symbol, is_type, is_word};

pub fn make_visible(tokens: TokenStream) -> TokenStream {
    if !has_fragment(tokens.clone()) {
        return tokens;
    }
    let trees: Vec<_> = tokens.into_iter().collect();
    let mut output = TokenStream::new();
    for (index, tree) in trees.iter().enumerate() {
        let TokenTree::Group(group) = tree else {
            output.extend([tree.clone()]);
            continue;
        };
        let (before, after) = (&trees[..index], &trees[index + 1..]);
        let inside = make_visible(group.stream());
        let is_fragment = group.delimiter() == Delimiter::None;
        let lacks_semicolon = is_fragment && is_open_statement(&inside, before, after);
        let brackets = is_fragment && !is_let(&inside);
        let (delimiter, span) = match brackets.then(|| needed(&inside, before, after)).flatten() {
            // As generated code, so that no lint calls the brackets needless.
            Some(delimiter) => (delimiter, Span::mixed_site().located_at(group.span())),
            // In its group, syn would not read it as a statement.
            None if is_fragment && (starts_with_block(&inside) || is_let(&inside)) => {
                output.extend(inside);
                output.extend(
                    lacks_semicolon.then(|| TokenTree::from(Punct::new(';', Spacing::Alone))),
                );
                continue;
            }
            None => (group.delimiter(), group.span()),
        };
        let mut group = Group::new(delimiter, inside);
        group.set_span(span);
        output.extend([TokenTree::from(group)]);
    }
    output
}

fn has_fragment(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|tree| match tree {
        TokenTree::Group(group) => {
            group.delimiter() == Delimiter::None || has_fragment(group.stream())
        }
        _ => false,
    })
}

fn is_let(fragment: &TokenStream) -> bool {
    let first = fragment.clone().into_iter().next();
    first.is_some_and(|it| is_word(&it, "let"))
}

/// A `$statement` that is a `let` needs no `;` after it while it is in its group.
fn is_open_statement(fragment: &TokenStream, before: &[TokenTree], after: &[TokenTree]) -> bool {
    let is_end = |tree: &TokenTree| is_symbol(tree, ";,");
    is_let(fragment)
        && !fragment
            .clone()
            .into_iter()
            .last()
            .is_some_and(|it| is_end(&it))
        && !after.first().is_some_and(is_end)
        && !before.last().is_some_and(|it| is_symbol(it, ","))
}

/// The brackets that `fragment` needs between these neighbours.
fn needed(fragment: &TokenStream, before: &[TokenTree], after: &[TokenTree]) -> Option<Delimiter> {
    let is_alone = starts_operand(before) && ends_operand(after);
    let has_postfix = match after {
        [first, second, ..] if is_symbol(first, ".") => !is_symbol(second, "."),
        [first @ TokenTree::Group(group), ..] => {
            is_parentheses(first) || group.delimiter() == Delimiter::Bracket
        }
        _ => after.first().is_some_and(|it| is_symbol(it, "?")),
    };
    let has_operator = !ends_operand(after) && matches!(after[0], TokenTree::Punct(_));
    let is_needed = match syn::parse2::<Expr>(fragment.clone()) {
        Ok(Expr::Binary(_) | Expr::Cast(_)) if is_const_argument(before, after) => {
            return Some(Delimiter::Brace);
        }
        // At the start of a statement, `match … {} - 1` would end at the brace.
        Ok(Expr::Binary(_) | Expr::Cast(_)) => !is_alone || starts_with_block(fragment),
        Ok(Expr::Assign(_) | Expr::Range(_) | Expr::Closure(_) | Expr::Struct(_)) => !is_alone,
        Ok(Expr::Return(_) | Expr::Break(_) | Expr::Yield(_)) => !is_alone,
        // No more than that, since `(-1)..=1` is no pattern.
        Ok(Expr::Unary(_) | Expr::Reference(_) | Expr::RawAddr(_)) => has_postfix,
        Ok(Expr::Field(_)) => after.first().is_some_and(is_parentheses),
        Ok(Expr::If(_) | Expr::Match(_) | Expr::Block(_) | Expr::Loop(_) | Expr::Unsafe(_)) => {
            has_operator && !is_symbol(&after[0], "#'") || after.first().is_some_and(is_cast)
        }
        Ok(_) => has_outer_braces(fragment) && !is_alone && !ends_in_braces(fragment),
        Err(_) => before.last().is_some_and(binds_tightly) && is_loose(fragment),
    };
    is_needed.then_some(Delimiter::Parenthesis)
}

fn starts_operand(before: &[TokenTree]) -> bool {
    let is_joint =
        |tree: &TokenTree| matches!(tree, TokenTree::Punct(it) if it.spacing() == Spacing::Joint);
    match before {
        [.., first, last] if is_joint(first) && is_symbol(last, "=>") => {
            is_symbol(first, "=") && is_symbol(last, ">")
        }
        [.., last] => is_symbol(last, ",;=:"),
        [] => true,
    }
}

fn ends_operand(after: &[TokenTree]) -> bool {
    match after {
        [first, second, ..] if is_symbol(first, "=") && !is_lone(first, "=") => {
            is_symbol(second, ">")
        }
        [first, ..] => is_symbol(first, ",;"),
        [] => true,
    }
}

/// As in `name::<$count>` or `Name<$count, T>`.
fn is_const_argument(before: &[TokenTree], after: &[TokenTree]) -> bool {
    let angle = before.iter().rposition(|it| is_symbol(it, "<>;"));
    let opens_list = |at: usize| {
        at > 0
            && is_symbol(&before[at], "<")
            && (is_symbol(&before[at - 1], ":") || is_type(&before[at - 1]))
    };
    before.last().is_some_and(|it| is_symbol(it, "<,"))
        && after.first().is_some_and(|it| is_symbol(it, ">,"))
        && angle.is_some_and(opens_list)
}

fn starts_with_block(fragment: &TokenStream) -> bool {
    let keywords = ["if", "match", "loop", "while", "for", "unsafe"];
    let first = fragment.clone().into_iter().next();
    first.is_some_and(|it| is_braces(&it) || keywords.iter().any(|word| is_word(&it, word)))
}

/// `Point { x }.len()` cannot be the head of an `if` or a `for` without brackets.
fn has_outer_braces(fragment: &TokenStream) -> bool {
    fragment.clone().into_iter().any(|it| is_braces(&it))
}

fn ends_in_braces(fragment: &TokenStream) -> bool {
    let last = fragment.clone().into_iter().last();
    last.is_some_and(|it| is_braces(&it))
}

fn is_cast(tree: &TokenTree) -> bool {
    is_word(tree, "as")
}

/// The prefixes of patterns and types.
fn binds_tightly(tree: &TokenTree) -> bool {
    let words = ["mut", "const", "let", "static"];
    is_symbol(tree, "&@|") || words.iter().any(|word| is_word(tree, word))
}

/// A pattern or a type with an operator at its top.
fn is_loose(fragment: &TokenStream) -> bool {
    match Pat::parse_multi_with_leading_vert.parse2(fragment.clone()) {
        Ok(Pat::Ident(name)) => name.mutability.is_some() || name.subpat.is_some(),
        Ok(pattern) => matches!(pattern, Pat::Or(_) | Pat::Range(_)),
        Err(_) => matches!(
            syn::parse2(fragment.clone()),
            Ok(Type::TraitObject(_) | Type::ImplTrait(_))
        ),
    }
}
