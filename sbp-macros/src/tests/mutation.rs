//! Whatever the tokens, the macros do not panic, and never give up without an error.

use std::fs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use fastrand::Rng;
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::invocations;
use crate::emit::Runtime;
use crate::expand;

const STRANGERS: &str = r#"yield yield may from soft spawn let else if match loop while for in break
    continue return fn static mut move async ref self _ 'a 0 1e999 2.5 99999999999999999999999 "{x}"
    r#loop é . . , ; ; : ! ? = < > & | # $ @ - * .. => () [] {} all abs formula range input"#;

/// The input of each invocation of `name` in the tests of `ui-tests`.
fn corpus(name: &str) -> Vec<TokenStream> {
    fn search(path: &Path, name: &str, found: &mut Vec<TokenStream>) {
        if let Ok(entries) = fs::read_dir(path) {
            let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
            paths.sort();
            paths.iter().for_each(|path| search(path, name, found));
        } else if path.extension().is_some_and(|it| it == "rs") {
            invocations(
                fs::read_to_string(path).unwrap().parse().unwrap(),
                name,
                found,
            );
        }
    }
    let mut found = Vec::new();
    search("../ui-tests".as_ref(), name, &mut found);
    assert!(found.len() > 20);
    found
}

/// Makes one change, at any depth.
fn mutate(tokens: TokenStream, random: &mut Rng) -> TokenStream {
    let mut trees: Vec<_> = tokens.into_iter().collect();
    let groups = trees.iter_mut().filter_map(|tree| match tree {
        TokenTree::Group(group) if !group.stream().is_empty() => Some(group),
        _ => None,
    });
    if random.u32(..4) > 0
        && let Some(group) = random.choice(groups.collect::<Vec<_>>())
    {
        *group = Group::new(group.delimiter(), mutate(group.stream(), random));
        return trees.into_iter().collect();
    }
    let start = random.usize(..=trees.len());
    let span = start..trees.len().min(start + random.usize(1..3));
    let stranger = random
        .choice(STRANGERS.split_whitespace().collect::<Vec<_>>())
        .unwrap();
    let stranger = stranger.parse::<TokenStream>().unwrap().into_iter();
    let taken = trees[span.clone()].to_vec();
    let replacement = match random.u32(..7) {
        0 => Vec::new(),
        1 => stranger.collect(),
        2 => stranger.chain(taken).collect(),
        3 => [&taken[..], &taken].concat(),
        4 => taken.into_iter().rev().collect(),
        5 => {
            let delimiters = [Delimiter::Parenthesis, Delimiter::Brace, Delimiter::None];
            vec![
                Group::new(
                    random.choice(delimiters).unwrap(),
                    taken.into_iter().collect(),
                )
                .into(),
            ]
        }
        _ => random
            .choice(&trees)
            .cloned()
            .into_iter()
            .chain(taken)
            .collect(),
    };
    trees.splice(span, replacement);
    trees.into_iter().collect()
}

fn survives(
    expand: fn(TokenStream, &Runtime) -> TokenStream,
    corpus: &[TokenStream],
    mutants: u64,
) {
    for seed in 0..mutants {
        let mut random = Rng::with_seed(seed);
        let mut input = random.choice(corpus).unwrap().clone();
        for _ in 0..random.u32(1..4) {
            input = mutate(input, &mut random);
        }
        let output = catch_unwind(AssertUnwindSafe(|| {
            expand(input.clone(), &Runtime::default())
        }));
        let output = output.unwrap_or_else(|_| panic!("mutant {seed} made it panic: {input}"));
        let (code, mut compiled) = (output.to_string(), Vec::new());
        invocations(output, "__compiled", &mut compiled);
        // A machine with a value has a call too, with its type given.
        let is_fallback = |view: &TokenStream| view.to_string().contains("any_value ()");
        assert!(
            code.contains("compile_error") || !compiled.iter().any(is_fallback),
            "mutant {seed} has neither a machine nor an error: {input}"
        );
    }
}

#[test]
fn scenario_does_not_panic() {
    survives(expand::scenarios, &corpus("scenario"), 4000);
}

#[test]
fn formula_does_not_panic() {
    survives(expand::formula, &corpus("formula"), 2000);
}

#[test]
fn sort_does_not_panic() {
    let items = [
        "pub enum Tap { Off = 1, r#On }",
        "enum Gear<'a, T: Copy, const N: usize = 1> where T: Send { Low(T), High { a: u8 } }",
    ];
    survives(expand::sort, &items.map(|it| it.parse().unwrap()), 500);
}
