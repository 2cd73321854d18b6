//! The code that writes a state's locals to the verifier's key.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Expr, Index, Member, Pat, Type, WherePredicate};

use super::code;
use super::layout::{Layout, field, slot};
use crate::lower::flow::{Binding, BindingId};
use crate::lower::{Order, Uses};
use crate::syntax::{Scenario, mentions, same_name, source};

pub struct Keys<'a> {
    scenario: &'a Scenario,
    layout: &'a Layout<'a>,
    uses: Uses,
    /// With `cfg` in the body, a field that it names may not exist.
    has_cfg: bool,
    /// Whether a loop's iterator is wrapped, for saved runs.
    saves: bool,
}

impl<'a> Keys<'a> {
    pub fn new(scenario: &'a Scenario, layout: &'a Layout<'a>, saves: bool) -> Self {
        Self {
            saves,
            scenario,
            layout,
            uses: Uses::of(scenario),
            has_cfg: mentions(scenario.body.to_token_stream(), &["cfg"]).is_some(),
        }
    }

    /// Each local is written in one place, for all the states that keep it.
    pub fn all(&self) -> TokenStream {
        let mut keepers: BTreeMap<BindingId, BTreeMap<usize, Vec<TokenStream>>> = BTreeMap::new();
        for group in 0..self.layout.groups() {
            let states = self.layout.states(group);
            for (index, state) in states.filter(|(index, it)| *index == 0 || it.site.is_some()) {
                for (place, (id, _)) in state.kept.iter().enumerate() {
                    let (variant, place) = (self.layout.variant(index), Index::from(place));
                    let field = field(*id);
                    let patterns = keepers.entry(*id).or_default().entry(group).or_default();
                    patterns.push(code!(#variant { #place: #field, .. }));
                }
            }
        }
        let write = |(id, groups): (BindingId, BTreeMap<usize, Vec<TokenStream>>)| {
            let (field, shown, local) = (field(id), self.shown(id), self.local(id));
            let write = code!(if __key.is_describing() { #shown } else { #local });
            let tests = Vec::from_iter(groups.into_iter().map(|(group, patterns)| {
                let slot = slot(group);
                code!(if let #(#patterns)|* = #slot)
            }));
            match &tests[..] {
                [test] => code!(#test { #write }),
                _ => code! {{
                    let mut __found = ::core::option::Option::None;
                    #(#tests { __found = ::core::option::Option::Some(#field); })*
                    if let ::core::option::Option::Some(#field) = __found { #write }
                }},
            }
        };
        keepers.into_iter().map(write).collect()
    }

    /// For pictures.
    fn shown(&self, id: BindingId) -> TokenStream {
        let (plan, field) = (self.layout.plan, field(id));
        if let Some((pattern, items)) = plan.loop_of(id) {
            let name = format!("for {} in {}", source::text(pattern), source::text(items));
            return code!(__sbp::shown_loop(#field, #name).show(__key););
        }
        let name = plan.flow.binding(id).name.unraw().to_string();
        code!(__sbp::shown(#field, #name).show(__key);)
    }

    fn local(&self, id: BindingId) -> TokenStream {
        let (plan, field) = (self.layout.plan, field(id));
        if let Some((pattern, items)) = plan.loop_of(id) {
            let name = format!("for {} in {}", source::text(pattern), source::text(items));
            // Each closure costs rustc time in proportion to the whole body, and a range needs none.
            let write = match items {
                Expr::Range(_) => {
                    code!(__sbp::for_loop(#field, #name).itself().write_to_key(__key);)
                }
                _ => {
                    code!(__sbp::for_loop(#field, #name).view(__key, |__it, __key| __it.write_to_key(__key));)
                }
            };
            return match self.saves {
                true => {
                    code!(if let ::core::option::Option::Some(#field) = #field.original(#name, __key) { #write })
                }
                false => write,
            };
        }
        let binding = plan.flow.binding(id);
        let (name, usage) = (binding.name.unraw().to_string(), self.usage(binding));
        let mut same_named = (plan.flow.bindings.iter()).filter(|it| it.name == binding.name);
        let paths = match same_named.nth(1).is_none() && !self.has_cfg {
            true => self.uses.fields(&binding.name),
            false => Vec::new(),
        };
        let place = |path: &[Member]| match path {
            [] => code!(#field),
            _ => code!(&{
                use __sbp::CopyOrBorrow as _;
                #field #(.#path)*.__sbp_copy_or_borrow()
            }),
        };
        let orders = [&[][..]]
            .into_iter()
            .chain(paths.clone())
            .filter_map(|path| {
                let (Order { own, inner }, place) =
                    (self.uses.order(&binding.name, path), place(path));
                (own || inner)
                    .then(|| code!(__sbp::order(#place, #name, (#own, #inner)).check(__key);))
            });
        let places = paths.iter().map(|path| place(path));
        let hints = (!paths.is_empty())
            .then(|| code!(if __it.lacks_hash() { #(__sbp::hint(#places).add_to(__key);)* }));
        code! {
            #(#orders)*
            __sbp::local(#field, #name, __sbp::Usage::#usage)
                .view(__key, |__it, __key| { #hints __it.write_to_key(__key) });
        }
    }

    fn usage(&self, binding: &Binding) -> TokenStream {
        if binding.is_mut {
            return code!(Mutable);
        }
        if binding.step.is_some() || self.uses.changes_interior(&binding.name) {
            return code!(Immutable);
        }
        let is_function = self.scenario.parameters().any(|parameter| {
            matches!(&*parameter.pat, Pat::Ident(it) if same_name(&it.ident, &binding.name))
                && self.is_function(&parameter.ty)
        });
        if is_function {
            code!(Function)
        } else {
            code!(Fixed)
        }
    }

    /// Whether `ty` is `impl Fn…`, or a type parameter with that bound.
    fn is_function(&self, ty: &Type) -> bool {
        let (generics, name) = (&self.scenario.signature.generics, source::text(ty));
        let inline = generics.type_params().filter(|it| it.ident == name);
        let predicates = generics.where_clause.iter().flat_map(|it| &it.predicates);
        let further = predicates.filter_map(|predicate| match predicate {
            WherePredicate::Type(it) if source::text(&it.bounded_ty) == name => Some(&it.bounds),
            _ => None,
        });
        let opaque = match ty {
            Type::Group(inner) => return self.is_function(&inner.elem),
            Type::ImplTrait(opaque) => Some(&opaque.bounds),
            _ => None,
        };
        let mut bounds = inline.map(|it| &it.bounds).chain(further).chain(opaque);
        bounds.any(|it| mentions(it.to_token_stream(), &["Fn"]).is_some())
    }
}
