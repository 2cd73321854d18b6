//! `#[derive(Sort)]`.

use proc_macro2::{Span, TokenStream};
use syn::ext::IdentExt;
use syn::{DeriveInput, Ident};

use super::{Runtime, code};
use crate::diagnostics::Errors;

/// A type that is unfit still gets the traits, or each use of it would be another error.
pub fn sort(
    item: &DeriveInput,
    variants: Option<&[Ident]>,
    errors: &Errors,
    runtime: &Runtime,
) -> TokenStream {
    let (name, import, path) = (
        &item.ident,
        runtime.import(),
        runtime.path(Span::mixed_site()),
    );
    if !item.generics.params.is_empty() {
        return code!(#errors);
    }
    let unfit = variants.is_none().then(|| code!(_ => __sbp::never()));
    let variants = variants.unwrap_or_default();
    let (text, indices) = (
        name.unraw().to_string(),
        (0..variants.len()).collect::<Vec<_>>(),
    );
    let names = variants.iter().map(|variant| variant.unraw().to_string());
    code! {
        #errors
        #[allow(deprecated)]
        const _: () = {
            #import

            #[automatically_derived]
            impl __sbp::Enumeration for #name {
                const VARIANTS: &'static __sbp::Variants =
                    &__sbp::Variants { name: #text, names: &[#(#names),*] };

                #[inline]
                fn index(&self) -> ::core::primitive::usize {
                    match *self {
                        #(Self::#variants => #indices,)*
                        #unfit
                    }
                }

                #[inline]
                fn from_index(__index: ::core::primitive::usize) -> ::core::option::Option<Self> {
                    match __index {
                        #(#indices => ::core::option::Option::Some(Self::#variants),)*
                        _ => ::core::option::Option::None,
                    }
                }
            }

            #[automatically_derived]
            impl __sbp::Operand for #name {
                type Sort = Self;
                type Truth = ::core::primitive::bool;

                #[inline]
                fn expr(&self) -> __sbp::Expr {
                    __sbp::Expr::variant(self)
                }
            }

            #[automatically_derived]
            impl<__Other: __sbp::Symbolic + ?::core::marker::Sized> __sbp::Mixed<__Other> for #name {}

            #[automatically_derived]
            impl __sbp::Exact for #name {
                #[inline]
                fn write_exactly(&self, __key: &mut #path::__private::StateKey) {
                    __key.count(__sbp::Enumeration::index(self));
                }
            }
        };
    }
}
