//! The macros of `sbp-runtime`, which re-exports and documents them.
//!
//! This is a small compiler. Each folder is a stage, and data flows one way through them:
//! `syntax`, `check`, `lower`, `audit`, `emit`.

#![forbid(unsafe_code)]

mod audit;
mod check;
mod diagnostics;
mod emit;
mod expand;
mod lower;
mod syntax;
#[cfg(test)]
mod tests;
mod visitors;

use proc_macro::TokenStream;

#[proc_macro]
pub fn scenario(input: TokenStream) -> TokenStream {
    expand::scenarios(input.into(), &emit::Runtime::find()).into()
}

/// As `scenario!`, with what saved runs need.
#[proc_macro]
pub fn savable_scenario(input: TokenStream) -> TokenStream {
    expand::scenarios(input.into(), &emit::Runtime::find().saving()).into()
}

/// As `Sort`, with what saved runs need.
#[proc_macro_derive(SavableSort, attributes(range))]
pub fn derive_savable_sort(input: TokenStream) -> TokenStream {
    expand::sort(input.into(), &emit::Runtime::find().saving()).into()
}

#[proc_macro]
pub fn formula(input: TokenStream) -> TokenStream {
    expand::formula(input.into(), &emit::Runtime::find()).into()
}

#[proc_macro_derive(Sort, attributes(range))]
pub fn derive_sort(input: TokenStream) -> TokenStream {
    expand::sort(input.into(), &emit::Runtime::find()).into()
}
