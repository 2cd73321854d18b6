//! `fn name(parameters) { body }`.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::ToTokens;
use syn::parse::{ParseStream, Parser};
use syn::visit_mut::VisitMut;
use syn::{AttrStyle, Attribute, Block, FnArg, ItemFn, PatType, ReturnType, Safety, Signature};
use syn::{Visibility, token};

use super::recover::Recovery;
use super::tokens::{is_braces, is_symbol};
use super::{Yield, mentions, placement};
use crate::diagnostics::Errors;

#[derive(Clone)]
pub struct Scenario {
    pub attrs: Vec<Attribute>,
    pub vis: Visibility,
    pub signature: Signature,
    /// Each `yield` in it has, in place of its labels, its index in `yields`.
    pub body: Block,
    pub yields: Vec<Yield>,
    /// Whether so much is wrong that rustc could say nothing of use about the body.
    pub is_garbled: bool,
    /// The error in a signature whose callers may expect something other than a `Scenario`.
    pub unknown_output: Option<syn::Error>,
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
        let unknown_output = take_output(&mut signature, errors);
        let is_plain = make_plain(&mut signature, errors) && unknown_output.is_none();

        let statements = take_inner_attributes(braces.stream(), &mut attrs);
        let mut recovery = Recovery::new(errors);
        let mut body = Block {
            brace_token: token::Brace(braces.delim_span()),
            stmts: recovery.statements(statements),
        };
        let is_garbled = recovery.is_garbled || !is_plain;
        let placed = placement::mark_yields(&mut body, is_plain, errors);
        Some(Box::new(Self {
            attrs,
            vis: function.vis,
            signature,
            body,
            yields: placed.yields,
            is_garbled: is_garbled || placed.is_garbled,
            unknown_output,
        }))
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

/// Reports and removes what would have a call give something other than a `Scenario`.
fn take_output(signature: &mut Signature, errors: &mut Errors) -> Option<syn::Error> {
    let before = errors.len();
    if let ReturnType::Type(_, output) =
        std::mem::replace(&mut signature.output, ReturnType::Default)
    {
        let help = match mentions(output.to_token_stream(), &["Formula"]) {
            Some(_) => {
                "move this function out of `scenario!`, and build its value with `formula!(…)`"
            }
            None => "remove it, or move this function out of `scenario!` if it is an ordinary one",
        };
        errors.report(output, "a scenario has no return type", help);
    }
    if let Some(keyword) = signature.asyncness.take() {
        let help = "remove `async`: a scenario waits with `yield wait_for(…)`";
        errors.report(keyword, "a scenario cannot be `async`", help);
    }
    errors.get(before).cloned()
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
