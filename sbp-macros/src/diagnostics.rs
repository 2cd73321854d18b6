//! Errors are collected, never thrown, so that one expansion reports every mistake that it can see.

use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::ToTokens;

#[derive(Default)]
pub struct Errors(Vec<syn::Error>);

impl Errors {
    pub fn report(&mut self, at: impl ToTokens, problem: impl Display, help: impl Display) {
        self.push(syn::Error::new_spanned(
            at,
            format!("{problem}\nhelp: {help}"),
        ));
    }

    pub fn report_at(&mut self, at: Span, problem: impl Display, help: impl Display) {
        self.push(syn::Error::new(at, format!("{problem}\nhelp: {help}")));
    }

    pub fn push(&mut self, error: syn::Error) {
        self.0.push(error);
    }

    pub fn get(&self, index: usize) -> Option<&syn::Error> {
        self.0.get(index)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

impl ToTokens for Errors {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let mut errors: Vec<_> = self.0.iter().collect();
        errors.sort_by_cached_key(|error| error.span().start());
        tokens.extend(errors.into_iter().map(syn::Error::to_compile_error));
    }
}

pub struct Warning {
    pub at: Span,
    /// What rustc's headline calls it.
    pub name: &'static str,
    pub message: String,
}
