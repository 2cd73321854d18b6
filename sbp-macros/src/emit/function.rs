//! The function that a scenario becomes.

use proc_macro2::TokenStream;
use syn::{FnArg, parse_quote};

use super::{Runtime, code};
use crate::diagnostics::Errors;
use crate::syntax::{Scenario, mentions};

/// The errors come after the editor's view, which they must not move. They are inside the function
/// so that rustc, having met one, keeps quiet about the types that it cannot infer there.
pub fn function(
    scenario: &Scenario,
    for_editor: TokenStream,
    errors: &Errors,
    for_compiler: TokenStream,
    runtime: &Runtime,
) -> TokenStream {
    let Scenario { attrs, vis, .. } = scenario;
    let mut signature = scenario.signature.clone();
    for input in &mut signature.inputs {
        // A parameter is changed in the states, where it is declared anew.
        if let FnArg::Typed(parameter) = input
            && mentions(quote::ToTokens::to_token_stream(&parameter.pat), &["mut"]).is_some()
        {
            parameter
                .attrs
                .push(parse_quote!(#[allow(unused_mut, unused_variables)]));
        }
    }
    // Where the signature ends for rustc, when it points at it.
    let end = signature.paren_token.span.close();
    let path = runtime.path(end);
    signature.output = syn::parse_quote_spanned!(end=> -> #path::Scenario);
    let must_use = (!attrs.iter().any(|attr| attr.path().is_ident("must_use"))).then(|| {
        code! {
            #[must_use = "a scenario does nothing until it is run: give it to `Model::with`, \
                          `spawn(…)` or `yield from(…)`"]
        }
    });
    let unfinished = (scenario.is_garbled || !errors.is_empty()).then(|| code!(#[allow(unused)]));
    let import = runtime.import();
    let where_clause = signature.generics.where_clause.take();
    let mut function = code! {
        #(#attrs)* #must_use #unfinished
        #[allow(unexpected_cfgs)]
        #vis #signature #where_clause
    };
    scenario.body.brace_token.surround(&mut function, |body| {
        body.extend(code! {
            #import
            #[cfg(rust_analyzer)]
            let __scenario = { #for_editor };
            #errors
            #[cfg(not(rust_analyzer))]
            let __scenario = { #for_compiler };
            __scenario
        });
    });
    function
}
