//! `fn name(parameters) { body }`.

use std::rc::Rc;

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::{ParseStream, Parser};
use syn::{AttrStyle, Attribute, Block, FnArg, ItemFn, PatType, ReturnType, Safety, Signature};
use syn::{Type, Visibility, token};

use super::placement::Output;
use super::recover::Recovery;
use super::tokens::{is_braces, is_symbol};
use super::{Yield, mentions, placement, source};
use crate::diagnostics::Errors;
use crate::visitors::visit_mut::VisitMut;

#[derive(Clone)]
pub struct Scenario {
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    /// With no return type.
    pub signature: Signature,
    /// The type of its value, if it gives one.
    pub output: Option<Type>,
    /// Each `yield` in it has, in place of its labels, its index in `yields`.
    pub body: Block,
    pub yields: Vec<Yield>,
    /// Whether so much is wrong that rustc could say nothing of use about the body.
    pub is_garbled: bool,
    /// The error in a signature whose callers may expect something other than a `Scenario`.
    pub unknown_output: Option<syn::Error>,
    /// The whole item, as it was written.
    pub tokens: Rc<[TokenTree]>,
    pub siblings: Rc<Siblings>,
}

/// The names that an invocation declares.
#[derive(Default)]
pub struct Siblings {
    pub variables: Vec<syn::Ident>,
    /// Its generic scenarios whose arguments settle their types.
    pub generic: Vec<syn::Ident>,
}

impl Scenario {
    pub(super) fn parse(tokens: &[TokenTree], errors: &mut Errors) -> Option<Box<Self>> {
        let (header, braces) = match tokens.split_last()? {
            (last @ TokenTree::Group(braces), header) if is_braces(last) => (header, braces),
            (last, _) => {
                errors.report(last, "this scenario has no body", "give it one, in braces");
                return None;
            }
        };
        let mut no_body = Group::new(Delimiter::Brace, TokenStream::new());
        no_body.set_span(braces.span_open());
        let function = header.iter().cloned().chain([no_body.into()]).collect();
        let function: ItemFn = syn::parse2(function)
            .map_err(|error| errors.push(error))
            .ok()?;
        let (mut attrs, mut signature) = (function.attrs, function.sig);
        let before = errors.len();
        let yields = mentions(braces.stream(), &["yield"]).is_some();
        let output = take_output(&mut signature, yields, errors);
        let unknown_output = errors.get(before).cloned();
        let is_plain = make_plain(&mut signature, errors) && unknown_output.is_none();

        let statements = take_inner_attributes(braces.stream(), &mut attrs);
        let mut recovery = Recovery::new(errors);
        let mut body = Block {
            brace_token: token::Brace(braces.delim_span()),
            stmts: recovery.statements(statements),
        };
        let is_garbled = recovery.is_garbled || !is_plain;
        let kind = match &output {
            _ if !is_plain => Output::Unknown,
            None => Output::Nothing,
            Some(ty) if lacks_try(ty) => Output::Plain,
            Some(_) => Output::Any,
        };
        let placed = placement::mark_yields(&mut body, kind, errors);
        Some(Box::new(Self {
            attrs,
            vis: function.vis,
            signature,
            output,
            body,
            yields: placed.yields,
            is_garbled: is_garbled || placed.is_garbled,
            unknown_output,
            tokens: tokens.into(),
            siblings: Rc::default(),
        }))
    }

    pub fn is_generic(&self) -> bool {
        !self.signature.generics.params.is_empty()
            || mentions(self.signature.inputs.to_token_stream(), &["impl"]).is_some()
    }

    pub fn parameters(&self) -> impl Iterator<Item = &PatType> {
        self.signature
            .inputs
            .iter()
            .filter_map(|input| match input {
                FnArg::Typed(parameter) => Some(parameter),
                FnArg::Receiver(_) => None,
            })
    }

    /// Visits the body, and the arguments of its labels.
    pub fn visit_code(&mut self, visitor: &mut impl VisitMut) {
        visitor.visit_block_mut(&mut self.body);
        self.visit_labels(visitor);
    }

    pub fn visit_labels(&mut self, visitor: &mut impl VisitMut) {
        let labels = self.yields.iter_mut().flat_map(|site| &mut site.labels);
        for argument in labels.flat_map(|label| &mut label.arguments) {
            visitor.visit_expr_mut(argument);
        }
    }
}

/// Takes the return type out. Reports and removes what no scenario can give.
fn take_output(signature: &mut Signature, yields: bool, errors: &mut Errors) -> Option<Type> {
    let mut output = match std::mem::replace(&mut signature.output, ReturnType::Default) {
        ReturnType::Type(_, output) => Some(*output).filter(|it| source::text(it) != "()"),
        ReturnType::Default => None,
    };
    output.take_if(|ty| {
        let has = |word| mentions(ty.to_token_stream(), &[word]).is_some();
        let (problem, help) = match &*source::text(&*ty) {
            _ if has("Formula") && !yields => (
                "this function has no yield, and `scenario!` would make it a scenario",
                "move it out of `scenario!`, and build its value with `formula!(…)`",
            ),
            _ if has("impl") => (
                "the value of a scenario cannot be of an `impl` type",
                "name the type, or give an `Arc<dyn …>`",
            ),
            "!" => ("a scenario that never ends has no return type", "remove it"),
            _ => return false,
        };
        errors.report(&*ty, problem, help);
        true
    });
    if let Some(keyword) = signature.asyncness.take() {
        let help = "remove `async`: a scenario waits with `yield wait_for(…)`";
        errors.report(keyword, "a scenario cannot be `async`", help);
    }
    output
}

/// Whether `?` is certain not to work in a function that returns this.
fn lacks_try(ty: &Type) -> bool {
    let plain = "bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize String Vec";
    let text = source::text(ty);
    let name = text.split('<').next().unwrap_or_default();
    matches!(ty, Type::Tuple(_) | Type::Array(_)) || plain.split(' ').any(|it| it == name)
}

/// Reports and removes what else a scenario's signature cannot have. Gives `false` if the body is
/// likely to depend on it.
fn make_plain(signature: &mut Signature, errors: &mut Errors) -> bool {
    let mut is_plain = true;
    if let Some(keyword) = signature.constness.take() {
        errors.report(keyword, "a scenario cannot be `const`", "remove `const`");
    }
    if let Some(abi) = signature.abi.take() {
        errors.report(abi, "a scenario cannot be `extern`", "remove it");
    }
    if let Safety::Unsafe(keyword) = std::mem::replace(&mut signature.safety, Safety::Default) {
        let help = "remove `unsafe`, and use an `unsafe` block in the body";
        errors.report(keyword, "a scenario cannot be `unsafe`", help);
        is_plain = false;
    }
    if let Some(FnArg::Receiver(receiver)) = signature.inputs.first() {
        let help = "a scenario outlives its caller: pass what it needs as owned parameters";
        errors.report(receiver, "a scenario cannot take `self`", help);
        signature.inputs = signature.inputs.iter().skip(1).cloned().collect();
        is_plain = false;
    }
    is_plain
}

fn take_inner_attributes(body: TokenStream, attrs: &mut Vec<Attribute>) -> TokenStream {
    let first = body.clone().into_iter().next();
    if !first.is_some_and(|first| is_symbol(&first, "#")) {
        return body;
    }
    let split = |input: ParseStream| Ok((input.call(Attribute::parse_inner)?, input.parse()?));
    let (inner, rest) = split.parse2(body.clone()).unwrap_or((Vec::new(), body));
    let style = AttrStyle::Outer;
    attrs.extend(inner.into_iter().map(|attr| Attribute { style, ..attr }));
    rest
}
