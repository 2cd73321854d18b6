//! The function that a scenario becomes.

use proc_macro2::TokenStream;
use syn::{FnArg, PatIdent, ReturnType, Token, Type, parse_quote};

use super::fallback::Modifiers;
use super::{Runtime, code, views};
use crate::diagnostics::Errors;
use crate::syntax::{Scenario, mentions};
use crate::visitors::visit::Visit;
use crate::visitors::visit_mut::VisitMut;

pub fn function(
    scenario: &Scenario,
    for_editor: TokenStream,
    errors: &Errors,
    for_compiler: TokenStream,
    is_listed: bool,
    runtime: &Runtime,
) -> TokenStream {
    let Scenario { attrs, vis, .. } = scenario;
    let mut signature = scenario.signature.clone();
    Modifiers.visit_signature_mut(&mut signature);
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
    let bindings = is_listed.then(|| super::saving::name_parameters(&mut signature));
    let for_editor = code!(#bindings #for_editor);
    // Where the signature ends for rustc, when it points at it.
    let end = signature.paren_token.span.close();
    let path = runtime.path(end);
    let output: Type = match &scenario.unknown_output {
        // rustc says nothing of a value whose type has an error in it, and prints equal errors once.
        Some(error) => {
            let error = error.to_compile_error();
            syn::parse_quote_spanned!(end=> [(); #error])
        }
        None => {
            let value = scenario.output.iter();
            syn::parse_quote_spanned!(end=> #path::Scenario #(<#value>)*)
        }
    };
    signature.output = ReturnType::Type(Token![->](end), Box::new(output));
    let must_use = (!attrs.iter().any(|attr| attr.path().is_ident("must_use"))).then(|| {
        code! {
            #[must_use = "a scenario does nothing until it is run: give it to `Model::with`, \
                          `spawn(…)` or `yield from(…)`"]
        }
    });
    let silenced = (scenario.is_garbled || !errors.is_empty()).then(|| silence_unused(scenario));
    let (import, views) = (
        runtime.import(),
        views(for_editor, errors, silenced, for_compiler),
    );
    let where_clause = signature.generics.where_clause.take();
    let mut function = code! {
        #(#attrs)* #must_use
        #[allow(unexpected_cfgs, clippy::multiple_bound_locations)]
        #vis #signature #where_clause
    };
    scenario.body.brace_token.surround(&mut function, |body| {
        body.extend(code! {
            #import
            #views
        });
    });
    function
}

/// What has been reported is left out of the code, with whatever it used.
fn silence_unused(scenario: &Scenario) -> TokenStream {
    struct Uses(TokenStream);
    impl Visit<'_> for Uses {
        fn visit_pat_ident(&mut self, pattern: &PatIdent) {
            let name = &pattern.ident;
            self.0.extend(code!(let _ = &#name;));
        }
    }
    let mut uses = Uses(TokenStream::new());
    uses.visit_signature(&scenario.signature);
    uses.0
}
