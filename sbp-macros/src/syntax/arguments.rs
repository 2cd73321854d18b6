//! Looks inside the other macros that a body calls.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::{Parse, ParseStream};
use syn::{Expr, Macro, Token};

/// A macro's input, where that is a list of expressions, as for `println!` or `vec![0; n]`.
pub struct Arguments {
    pub exprs: Vec<Expr>,
    separators: Vec<TokenTree>,
}

impl Arguments {
    pub fn of(call: &Macro) -> Option<Self> {
        // These do not run what they are given.
        let quoted = matches!(&*macro_name(call), "stringify" | "scenario" | "cfg");
        if quoted { None } else { call.parse_body().ok() }
    }

    /// Whether it is no `[item; count]`.
    pub fn is_list(&self) -> bool {
        self.separators.iter().all(|it| it.to_string() == ",")
    }

    /// Lets `edit` change each argument, if the input has one of `words` in it at all.
    pub fn edit(call: &mut Macro, words: &[&str], edit: impl FnMut(&mut Expr)) {
        if mentions(call.tokens.clone(), words).is_some()
            && let Some(mut arguments) = Self::of(call)
        {
            arguments.exprs.iter_mut().for_each(edit);
            call.tokens = arguments.into_token_stream();
        }
    }
}

impl Parse for Arguments {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let (mut exprs, mut separators) = (Vec::new(), Vec::new());
        while !input.is_empty() {
            exprs.push(input.parse()?);
            if input.peek(Token![,]) || input.peek(Token![;]) {
                separators.push(input.parse()?);
            } else if !input.is_empty() {
                return Err(input.error("expected `,`"));
            }
        }
        Ok(Self { exprs, separators })
    }
}

impl ToTokens for Arguments {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for (index, expr) in self.exprs.iter().enumerate() {
            expr.to_tokens(tokens);
            self.separators.get(index).to_tokens(tokens);
        }
    }
}

pub fn macro_name(call: &Macro) -> String {
    let last = call.path.segments.last();
    last.map(|segment| segment.ident.to_string())
        .unwrap_or_default()
}

pub fn diverges(call: &Macro) -> bool {
    matches!(
        &*macro_name(call),
        "panic" | "unreachable" | "todo" | "unimplemented"
    )
}

/// The first of `words` anywhere in `tokens`.
pub fn mentions(tokens: TokenStream, words: &[&str]) -> Option<TokenTree> {
    tokens.into_iter().find_map(|tree| match &tree {
        TokenTree::Ident(name) => words.iter().any(|word| name == word).then_some(tree),
        TokenTree::Group(group) => mentions(group.stream(), words),
        _ => None,
    })
}
