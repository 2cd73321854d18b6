//! The code that writes a state's locals to the verifier's key.

use std::collections::BTreeMap;

use proc_macro2::{Literal, Span, TokenStream};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Expr, Ident, Index, Member, Pat, Type, WherePredicate};

use super::code;
use super::layout::{Layout, field, slot};
use crate::lower::flow::{Binding, BindingId};
use crate::lower::tree::Point;
use crate::lower::{Plan, Sight, Uses};
use crate::syntax::{Scenario, mentions, same_name, source, ungrouped};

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
            let (field, write) = (field(id), self.visit(id));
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

    fn visit(&self, id: BindingId) -> TokenStream {
        let (plan, field) = (self.layout.plan, field(id));
        let binding = plan.flow.binding(id);
        let Some((pattern, items)) = plan.loop_of(id) else {
            let (name, usage) = (binding.name.unraw().to_string(), self.usage(binding));
            let sight = self.uses.sight(binding, &[]);
            let local = kept_local(&name, binding.name.span(), &usage, sight);
            let fields = self.fields(id);
            return code! {
                if __sbp::shown(#field).enter(#local, __key) {
                    __sbp::local(#field).view(__key, |__it, __key| { #fields __it.write_to_key(__key) });
                }
            };
        };
        let name = format!("for {} in {}", source::text(pattern), source::text(items));
        let counted = counted_loop(plan, items);
        let usage = counted.clone().unwrap_or_else(|| code!(Loop));
        let local = kept_local(&name, source::extent(items).0, &usage, Sight::Whole);
        // Each closure costs rustc time in proportion to the whole body, and a range needs none.
        let mut write = match items {
            Expr::Range(_) => code!(__sbp::for_loop(#field).itself().write_to_key(__key);),
            _ => {
                code!(__sbp::for_loop(#field).view(__key, |__it, __key| __it.write_to_key(__key));)
            }
        };
        if self.saves || counted.is_some() {
            write = code!(if let ::core::option::Option::Some(#field) = #field.original(__key) { #write });
        }
        code!(if __sbp::shown_loop(#field).enter(#local, __key) { #write })
    }

    /// Visits each field of the local that the body names.
    fn fields(&self, id: BindingId) -> TokenStream {
        let (flow, field) = (&self.layout.plan.flow, field(id));
        let binding = flow.binding(id);
        let visit = |path: &[Member]| {
            let sight = sight(self.uses.sight(binding, path));
            let place = code!(&{
                use __sbp::CopyOrBorrow as _;
                #field #(.#path)*.__sbp_copy_or_borrow()
            });
            code!(__sbp::field(#place, #sight, __it.lacks_hash()).visit(__key);)
        };
        let paths = self.uses.fields(binding, flow).into_iter();
        paths.filter(|_| !self.has_cfg).map(visit).collect()
    }

    fn usage(&self, binding: &Binding) -> TokenStream {
        if binding.is_mut {
            return code!(Mutable);
        }
        if binding.step.is_some() {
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

fn kept_local(name: &str, at: Span, usage: &TokenStream, seen: Sight) -> TokenStream {
    let (line, sight) = (Literal::usize_unsuffixed(at.start().line), sight(seen));
    code!(&__sbp::KeptLocal { name: #name, line: #line, usage: __sbp::Usage::#usage, sight: #sight })
}

fn sight(sight: Sight) -> TokenStream {
    let name = Ident::new(&format!("{sight:?}"), Span::mixed_site());
    code!(__sbp::Sight::#name)
}

/// The `Usage` of a loop over `items` whose rounds are counted: one over the result of a call that
/// is given no local that could change, so that the number of the round tells the items left.
pub fn counted_loop(plan: &Plan, items: &Expr) -> Option<TokenStream> {
    if !matches!(ungrouped(items), Expr::Call(_) | Expr::MethodCall(_)) {
        return None;
    }
    let is_own = |id: &BindingId| {
        plan.loop_of(*id)
            .is_some_and(|it| std::ptr::eq(it.1, items))
    };
    let iterator = (0..plan.flow.bindings.len()).map(BindingId).find(is_own)?;
    let at = plan.flow.binding(iterator).step?;
    let mentioned = plan.flow.mark(Point::At(at)).mentions.iter();
    let mentioned = Vec::from_iter(mentioned.filter(|id| plan.flow.binding(**id).step != Some(at)));
    let is_fixed = |it: &Binding| it.step.is_none() && !it.is_mut;
    match mentioned.iter().all(|id| is_fixed(plan.flow.binding(**id))) {
        true if mentioned.is_empty() => Some(code!(ConstantLoop)),
        true => Some(code!(FixedLoop)),
        false => None,
    }
}
