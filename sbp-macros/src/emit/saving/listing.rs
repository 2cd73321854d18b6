//! Lets the linker list a scenario, so that a process can restore one that it has never made.
//!
//! The type of a scenario's state is inferred, so only the code that holds the body can name it.
//! That code goes into an inner function, which a `static` can call with no arguments.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{FnArg, Ident, Pat, PatType, Signature, parse_quote};

use crate::emit::code;
use crate::lower::hidden;
use crate::syntax::{Scenario, mentions};

/// Whether the linker can list the scenario. An inner function cannot name the generic parameters
/// around it, nor `Self`. An invocation that declares variables stands in no `impl`.
pub fn is_listed(scenario: &Scenario) -> bool {
    let name = &scenario.signature.ident;
    !scenario.is_generic()
        && mentions(scenario.tokens.iter().cloned().collect(), &["Self"]).is_none()
        && (!scenario.siblings.variables.is_empty() || !is_in_generic_block(name))
}

/// Whether the scenario stands in a generic `impl` or `trait`, going by its source file. A macro is
/// not told where it stands, and in `fn f(item: Item)` no token shows whether `Item` is a parameter
/// of the block or a type. To guess a type would stop a program from compiling, and to guess a
/// parameter would stop its saved runs from opening. A file that cannot be read counts as having no
/// such block.
fn is_in_generic_block(name: &Ident) -> bool {
    let mut files = [name.span(), Span::call_site()]
        .map(|it| it.local_file())
        .to_vec();
    files.dedup();
    let texts = files
        .into_iter()
        .filter_map(|file| std::fs::read_to_string(file?).ok());
    texts
        .filter(|text| text.contains("impl") || text.contains("trait"))
        .any(|text| {
            text.parse()
                .is_ok_and(|tokens| has_in_generic_block(tokens, &name.to_string()))
        })
}

fn has_in_generic_block(tokens: TokenStream, name: &str) -> bool {
    let tokens = Vec::from_iter(tokens);
    let is = |at: usize, word: &str| tokens.get(at).is_some_and(|it| is_word(it, word));
    let mut is_generic = false;
    tokens.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Group(group) => {
            let is_body = group.delimiter() == Delimiter::Brace && std::mem::take(&mut is_generic);
            let has = |word| mentions(group.stream(), &[word]).is_some();
            // The block may itself be inside `scenario!`.
            is_body && (has_in_macro_call(group.stream(), name) || has(name) && has("yield"))
                || has_in_generic_block(group.stream(), name)
        }
        _ => {
            is_generic |= is(at, "impl") && is(at + 1, "<") || is(at, "trait") && is(at + 2, "<");
            false
        }
    })
}

/// Whether a macro call among `items` mentions `name`, or has a `$` that may stand for it.
fn has_in_macro_call(items: TokenStream, name: &str) -> bool {
    Vec::from_iter(items).windows(2).any(|pair| match pair {
        [bang, TokenTree::Group(input)] if is_word(bang, "!") => {
            mentions(input.stream(), &[name]).is_some() || input.stream().to_string().contains('$')
        }
        _ => false,
    })
}

fn is_word(token: &TokenTree, word: &str) -> bool {
    !matches!(token, TokenTree::Group(_)) && token.to_string() == word
}

/// The name by which the outer function hands a parameter on.
fn outer_name(place: usize, parameter: &PatType) -> Ident {
    match &*parameter.pat {
        Pat::Ident(it) if it.by_ref.is_none() && it.subpat.is_none() => it.ident.clone(),
        _ => hidden(&format!("argument{place}")),
    }
}

/// Gives each parameter a plain name, and the statements that bind its pattern.
pub fn name_parameters(signature: &mut Signature) -> TokenStream {
    let mut bindings = TokenStream::new();
    for (place, input) in signature.inputs.iter_mut().enumerate() {
        let FnArg::Typed(parameter) = input else {
            continue;
        };
        let (name, attrs) = (outer_name(place, parameter), parameter.attrs.clone());
        if !matches!(&*parameter.pat, Pat::Ident(it) if it.ident == name && it.by_ref.is_none() && it.subpat.is_none())
        {
            let pattern = std::mem::replace(&mut *parameter.pat, parse_quote!(#name));
            bindings.extend(code!(#(#attrs)* let #pattern = #name;));
        }
        parameter.attrs.retain(|it| !it.path().is_ident("expect"));
    }
    bindings
}

pub struct Listing<'a>(pub &'a Scenario);

impl Listing<'_> {
    fn parameters(&self) -> impl Iterator<Item = (Ident, &PatType, TokenStream)> {
        self.0.parameters().enumerate().map(|(place, parameter)| {
            let cfgs = parameter
                .attrs
                .iter()
                .filter(|it| it.path().is_ident("cfg"));
            (
                hidden(&format!("__given{place}")),
                parameter,
                code!(#(#cfgs)*),
            )
        })
    }

    /// An expression that is `start` if the arguments are given, and else `blank`.
    pub fn start(&self, start: TokenStream, blank: TokenStream) -> TokenStream {
        if self.0.parameters().next().is_none() {
            return start;
        }
        let bindings = self.parameters().map(|(given, parameter, _)| {
            let (attrs, pattern) = (&parameter.attrs, &parameter.pat);
            let changed = mentions(pattern.to_token_stream(), &["mut"]);
            let allowed = changed.map(|_| code!(#[allow(unused_mut, unused_variables)]));
            code! {
                #(#attrs)* #allowed
                let ::core::option::Option::Some(#pattern) = #given else { break '__start #blank };
            }
        });
        code!('__start: { #(#bindings)* #start })
    }

    pub fn around(&self, machine: TokenStream) -> TokenStream {
        let declared = self.parameters().map(
            |(given, PatType { ty, .. }, cfgs)| code!(#cfgs #given: ::core::option::Option<#ty>),
        );
        let absent = self
            .parameters()
            .map(|(_, _, cfgs)| code!(#cfgs ::core::option::Option::None));
        let present = self
            .parameters()
            .enumerate()
            .map(|(place, (_, parameter, cfgs))| {
                let mut name = outer_name(place, parameter);
                name.set_span(name.span().located_at(Span::mixed_site()));
                code!(#cfgs ::core::option::Option::Some(#name))
            });
        let name = self.0.signature.ident.unraw().to_string();
        let giving = self.0.output.as_ref().map(|_| code!(.giving()));
        code! {
            #[allow(clippy::too_many_arguments, clippy::type_complexity, clippy::option_option)]
            fn __scenario(#(#declared),*) -> __sbp::Scenario { #machine }
            __sbp::saving::submit! { __sbp::saving::Listed(#name, || __scenario(#(#absent),*)) }
            __scenario(#(#present),*) #giving
        }
    }
}
