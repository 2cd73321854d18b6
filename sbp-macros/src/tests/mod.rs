//! Tests of the expansion as a function from tokens to tokens. What rustc makes of the result is
//! tested in `ui-tests`.

mod depth;
mod manual;
mod mutation;
mod never_holds;

use proc_macro2::{TokenStream, TokenTree};

use crate::emit::Runtime;

fn expansion(source: &str) -> TokenStream {
    crate::expand::scenarios(source.parse().unwrap(), &Runtime::default())
}

/// Collects the input of each call of the macro `name`.
fn invocations(tokens: TokenStream, name: &str, found: &mut Vec<TokenStream>) {
    let trees: Vec<_> = tokens.into_iter().collect();
    for (index, tree) in trees.iter().enumerate() {
        match (&trees[..index], tree) {
            ([.., TokenTree::Ident(callee), TokenTree::Punct(_)], TokenTree::Group(input))
                if callee == name =>
            {
                found.push(input.stream());
            }
            (_, TokenTree::Group(group)) => invocations(group.stream(), name, found),
            _ => {}
        }
    }
}
