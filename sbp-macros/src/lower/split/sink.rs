//! Where the value of an expression goes.

use proc_macro2::Span;
use quote::quote_spanned;
use syn::{Expr, Ident, Stmt};

#[derive(Clone)]
pub enum Sink {
    /// It must be `()`.
    Unit,
    Ignored,
    Local(Ident),
    /// It is the scenario's value.
    Return,
}

impl Sink {
    pub fn receive(&self, value: Expr) -> Stmt {
        let span = Span::mixed_site();
        let tokens = match self {
            _ if matches!(value, Expr::Return(_) | Expr::Break(_) | Expr::Continue(_)) => {
                quote_spanned!(span=> #value;)
            }
            Self::Unit => quote_spanned!(span=> { #value }),
            Self::Ignored if matches!(value, Expr::Assign(_)) => quote_spanned!(span=> #value;),
            Self::Ignored => quote_spanned!(span=> let _ = { #value };),
            Self::Return => quote_spanned! {span=>
                #[allow(unreachable_code, clippy::diverging_sub_expression)]
                { return #value; }
            },
            Self::Local(local) => quote_spanned! {span=>
                #[allow(unreachable_code, clippy::diverging_sub_expression)]
                { #local = #value; }
            },
        };
        let verbatim = || Stmt::Expr(Expr::Verbatim(tokens.clone()), None);
        syn::parse2(tokens.clone()).unwrap_or_else(|_| verbatim())
    }
}
