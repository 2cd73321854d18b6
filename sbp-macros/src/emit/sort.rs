//! `#[derive(Sort)]`.

use proc_macro2::TokenStream;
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
    let (name, import) = (&item.ident, runtime.import());
    let mut generics = item.generics.clone();
    if !generics.params.is_empty() {
        let bounds = &mut generics.make_where_clause().predicates;
        bounds.push(syn::parse_quote!(Self: 'static));
    }
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let this = code!(#name #arguments #bounds);
    let mut mixed = generics.clone();
    (mixed.params).push(syn::parse_quote!(__Other: __sbp::Symbolic + ?::core::marker::Sized));
    let (with_other, ..) = mixed.split_for_impl();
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
            impl #parameters __sbp::Enumeration for #this {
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
            impl #parameters __sbp::Operand for #this {
                type Sort = Self;
                type Truth = ::core::primitive::bool;

                #[inline]
                fn expr(&self) -> __sbp::Expr {
                    __sbp::Expr::variant(self)
                }
            }

            #[automatically_derived]
            impl #with_other __sbp::Mixed<__Other> for #this {}

            #[automatically_derived]
            impl #parameters __sbp::Exact for #this {
                #[inline]
                fn write_exactly(&self, __key: &mut __sbp::StateKey) {
                    __key.count(__sbp::Enumeration::index(self));
                }
            }
        };
    }
}
