//! Tests of the expansion as a function from tokens to tokens. What rustc makes of the result is
//! tested in `ui-tests`.

mod mutation;
mod never_holds;

use proc_macro2::TokenStream;

use crate::emit::Runtime;

fn expansion(source: &str) -> TokenStream {
    crate::expand::scenarios(source.parse().unwrap(), &Runtime::default())
}
