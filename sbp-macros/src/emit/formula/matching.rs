//! `match`, `matches!` and `if let`, for a subject that may be a variable or a Rust value.
//!
//! Each arm gives its condition and, unless that is false for certain, its value. The arms are
//! then folded from the last, as a chain of `if`s.
//!
//! Two arms on a Rust value may move the same local. So an arm that is taken for certain leaves a
//! labelled block, and its type tells the borrow checker that it can do nothing else.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::ext::IdentExt;
use syn::{Expr, Ident, Lifetime, Lit, Pat};

use super::{Emitter, extent, only_if};
use crate::emit::code;
use crate::syntax::{Form, Matching, Member, Pattern, Term, bindings, mentions, source, ungrouped};

impl Emitter {
    pub(super) fn matching(&self, matching: &Matching, first: Span) -> TokenStream {
        let is_match = matching.arms[0].body.is_some();
        if is_match && matching.is_decided_by_rust() {
            return self.rust_match(matching, first);
        }
        let bodies = matching
            .arms
            .iter()
            .flat_map(|arm| arm.guard.iter().chain(&arm.body));
        let (exit, mut arms) = (
            self.exit(bodies.chain([&matching.subject]).map(|it| code!(#it))),
            Vec::new(),
        );
        for arm in &matching.arms {
            let body = (arm.body.as_ref()).map_or(code!(()), |body| self.value(&Term::of(body)));
            let mut rest = exit.taken(body);
            if let Some(guard) = &arm.guard {
                rest = self.guard(guard, rest);
            }
            let cases = matching.cases(arm).unwrap_or_default();
            arms.extend(
                cases
                    .iter()
                    .map(|case| self.tests(matching, case, rest.clone())),
            );
        }
        let body = match is_match {
            true => {
                let (check, value) = (
                    self.exhaustive(matching),
                    self.chain(&arms, exit, matching.keyword, "Match"),
                );
                code!(#check #value)
            }
            false => any_of(&arms, exit),
        };
        self.with_subjects(matching, code!({ #body }), first)
    }

    /// Rust's own `match`, with a formula in each arm. It can move its bindings.
    fn rust_match(&self, matching: &Matching, first: Span) -> TokenStream {
        let values = Vec::from_iter((0..matching.arms.len()).map(|at| numbered("value", at)));
        let arms = matching.arms.iter().enumerate().map(|(at, arm)| {
            let slots = (0..values.len()).map(|slot| {
                let body = arm.body.as_ref().filter(|_| slot == at);
                match body.map(|body| self.value(&Term::of(body))) {
                    Some(value) => code!(::core::option::Option::Some(#value)),
                    None => code!(::core::option::Option::None),
                }
            });
            let pattern = &arm.pattern;
            code!(#pattern => {
                #[allow(unreachable_code, clippy::diverging_sub_expression)]
                { (#(#slots,)*) }
            })
        });
        let subject = &matching.subject;
        let taken = code!(match #subject { #(#arms)* });
        let arms = (values.iter()).map(|value| code!(__sbp::Arm::taken_if(#value.is_some())));
        let value = self.fold(arms.collect(), &values, matching.keyword);
        let body = code!({ #value __value });
        quote_spanned!(first=> match #taken { (#(#values,)*) => #body })
    }

    pub(super) fn if_let(
        &self,
        keyword: Span,
        condition: &Expr,
        branches: &[Term; 2],
        first: Span,
    ) -> TokenStream {
        if let Some(nested) = as_match(condition, branches) {
            return self.value(&Term::of(&nested));
        }
        let exit = self.exit(branches.iter().map(written).chain([code!(#condition)]));
        let [then, otherwise] = branches.each_ref().map(|it| exit.taken(self.value(it)));
        let parts = Term::conditions(condition).into_iter();
        let then = parts.rfold(then, |rest, part| match part {
            Expr::Let(test) => {
                let test = Matching::of_let(test);
                let cases = test.cases(&test.arms[0]).unwrap_or_default();
                self.with_subjects(&test, self.tests(&test, &cases[0], rest), first)
            }
            guard => self.guard(guard, rest),
        });
        let value = self.chain(&[then, otherwise], exit, keyword, "IfLet");
        quote_spanned!(first=> match () { () => { #value } })
    }

    fn exit(&self, mut parts: impl Iterator<Item = TokenStream>) -> Exit {
        match parts.any(|part| mentions(part, &["break", "continue"]).is_some()) {
            true => Exit::Flag,
            false => Exit::Label(self.labels.replace(self.labels.get() + 1)),
        }
    }

    fn with_subjects(&self, matching: &Matching, body: TokenStream, first: Span) -> TokenStream {
        let subjects = matching.subjects();
        let names = (0..subjects.len()).map(|at| numbered("subject", at));
        let subjects = subjects.iter().map(|it| self.reference(&Term::of(it)));
        quote_spanned! {first=>
            match (#(__sbp::subject(#subjects).classify(),)*) { (#(#names,)*) => #body }
        }
    }

    /// Has rustc check the patterns as it would those of any `match`.
    fn exhaustive(&self, matching: &Matching) -> TokenStream {
        let names = (0..matching.subjects().len()).map(|at| numbered("subject", at));
        let (bound, subject) = match ungrouped(&matching.subject) {
            Expr::Tuple(tuple) if !tuple.elems.is_empty() => {
                let span = self.view.span(tuple.paren_token.span.join());
                (None, quote_spanned!(span=> (#(*#names.sample_value(),)*)))
            }
            only => (
                Some(code!(let __place = #(#names)*.sample_value();)),
                self.place(only),
            ),
        };
        let arms = matching.arms.iter().map(|arm| {
            let (pattern, guard) = (&arm.pattern, arm.guard.as_ref().map(|_| code!(if true)));
            // rustc suggests a missing arm after the last one's body.
            let body = quote_spanned!(source::extent(&arm.body).1=> => (),);
            code!(#pattern #guard #body)
        });
        code! {
            #[allow(unused_variables, unused_mut)]
            if false {
                #bound
                match #subject { #(#arms)* }
            }
        }
    }

    /// `*__place`, where the subject is written. rustc prints equal errors once.
    fn place(&self, subject: &Expr) -> TokenStream {
        let (first, last) = extent(subject);
        let name = Ident::new("__place", self.view.span(last));
        quote_spanned!(self.view.span(first)=> *#name)
    }

    /// `rest`, with the bindings of each pattern in scope, unless one is known not to fit.
    fn tests(&self, matching: &Matching, patterns: &[Pat], rest: TokenStream) -> TokenStream {
        let tests = patterns.iter().zip(matching.subjects()).enumerate();
        tests.rfold(rest, |rest, (at, (pattern, subject))| {
            let names = bindings(pattern);
            let (given, taken) = names.iter().rfold((code!(()), code!(())), |rest, name| {
                let (mutability, name, (given, taken)) = (name.mutability, &name.ident, rest);
                let clone = quote_spanned!(self.view.span(name.span())=> __sbp::own(&#name));
                (code!((#clone, #given)), code!((#mutability #name, #taken)))
            });
            let mut description = Description {
                names: names.iter().map(|name| &name.ident).collect(),
                constants: Vec::new(),
            };
            let described = Pattern::of(pattern).map(|it| description.of(&it));
            let Description { names, constants } = description;
            let names = names.iter().map(|name| name.unraw().to_string());
            let (text, place) = (source::text(pattern), self.place(subject));
            let subject = numbered("subject", at);
            // A formula only borrows its subject. The guard returns clones of the bindings, so
            // the arm that would move them is never reached.
            code! {
                match #subject.test(
                    |__place| {
                        #[allow(unreachable_code, unreachable_patterns, unused_mut, unused_parens)]
                        #[allow(clippy::diverging_sub_expression)]
                        match #place {
                            #pattern if return ::core::option::Option::Some(#given) => ::core::option::Option::None,
                            _ => ::core::option::Option::None,
                        }
                    },
                    __sbp::Written(#text, [#(#names),*], &#described),
                    || __sbp::constants([#(#constants),*]),
                ) {
                    (__test, ::core::option::Option::Some(#taken)) => {
                        let __arm = __arm.fits(__test);
                        #rest
                    }
                    _ => {}
                }
            }
        })
    }

    fn guard(&self, guard: &Expr, rest: TokenStream) -> TokenStream {
        let guard = self.condition(&Term::of(guard));
        code!({
            let __arm = __arm.guard(#guard);
            if !__arm.is_missed() { #rest }
        })
    }

    fn chain(&self, arms: &[TokenStream], exit: Exit, keyword: Span, syntax: &str) -> TokenStream {
        let (evaluated, conditions, values) = evaluate(arms, exit);
        let arms = conditions.iter().map(ToTokens::to_token_stream).collect();
        let (value, written) = (
            self.fold(arms, &values, keyword),
            written_as(syntax, &conditions),
        );
        code!(#evaluated #value #written)
    }

    /// Statements that make one `__value` of those of the arms.
    fn fold(&self, arms: Vec<TokenStream>, values: &[Ident], keyword: Span) -> TokenStream {
        let (last, pick) = (values.last(), Ident::new("op_if", self.view.span(keyword)));
        let folds = arms.iter().zip(values).rev().skip(1).map(|(arm, value)| {
            let picked = quote_spanned!(pick.span()=> __choice.#pick());
            code! {
                let __value = match __sbp::choose(&#arm, #value, __value) {
                    ::core::option::Option::Some(__choice) => ::core::option::Option::Some(#picked),
                    ::core::option::Option::None => ::core::option::Option::None,
                };
            }
        });
        code! {
            let __value = #last;
            #(#folds)*
            let __value = __sbp::chosen(__value);
        }
    }
}

/// An `if let` with a `|` between tuples, as a `match`, which can have an arm for each.
fn as_match(condition: &Expr, [then, otherwise]: &[Term; 2]) -> Option<Expr> {
    let parts = Term::conditions(condition);
    let (at, test) = parts.iter().enumerate().find_map(|(at, part)| {
        let Expr::Let(test) = part else { return None };
        let matching = Matching::of_let(test);
        (matching.cases(&matching.arms[0])?.len() > 1).then_some((at, test))
    })?;
    let [then, otherwise] = [then, otherwise].map(written);
    let only_if = |parts: &[&Expr], value: TokenStream| {
        let parts: Vec<_> = (parts.iter())
            .map(|part| match part {
                Expr::Let(_) => code!(#part),
                _ => code!((#part)),
            })
            .collect();
        match parts.is_empty() {
            true => value,
            false => code!(if #(#parts)&&* { #value } else { #otherwise }),
        }
    };
    let (pattern, subject, then) = (&test.pat, &test.expr, only_if(&parts[at + 1..], then));
    let choice = code!(match #subject { #pattern => #then, _ => #otherwise });
    syn::parse2(only_if(&parts[..at], choice)).ok()
}

fn written(branch: &Term) -> TokenStream {
    match branch.form {
        Form::Block(statements @ [_, ..], ref tail) => {
            let tail = tail.source;
            code!({ #(#statements)* #tail })
        }
        _ => branch.source.to_token_stream(),
    }
}

fn numbered(name: &str, number: usize) -> Ident {
    format_ident!("__{name}{number}", span = Span::mixed_site())
}

/// How the arms after one that is taken for certain are skipped.
#[derive(Clone, Copy)]
enum Exit {
    Label(usize),
    /// The user's own `break` or `continue` could not leave a labelled block.
    Flag,
}

impl Exit {
    fn label(self) -> Option<Lifetime> {
        let Self::Label(number) = self else {
            return None;
        };
        Some(Lifetime::new(
            &format!("'__arms{number}"),
            Span::mixed_site(),
        ))
    }

    fn taken(self, value: TokenStream) -> TokenStream {
        let leave = self.label().map(|label| {
            code! {
                if !__taken.0.may_miss() { break #label; }
                __taken.0.go_on();
                // What rustc finds unreachable is this, and not the user's next arm.
                let _unreached = ();
            }
        });
        code!({
            #[allow(unreachable_code, clippy::diverging_sub_expression)]
            {
                *__taken = (__arm, ::core::option::Option::Some(#value));
                #leave
            }
        })
    }
}

/// Statements that evaluate each arm that can be reached, and the names of their results.
fn evaluate(arms: &[TokenStream], exit: Exit) -> (TokenStream, Vec<Ident>, Vec<Ident>) {
    let [conditions, values] = ["arm", "value"].map(|name| {
        (0..arms.len())
            .map(|at| numbered(name, at))
            .collect::<Vec<_>>()
    });
    let label = exit.label().map(|label| code!(#label:));
    let statements = code! {
        #(let mut #conditions = __sbp::Arm::missed();)*
        #label {
            let __open = true;
            #(
                if __open {
                    let (__arm, __taken) = (__sbp::Arm::start(), &mut #conditions);
                    #arms
                }
                let __open = __open && #conditions.0.may_miss();
            )*
        }
        #(let (#conditions, #values) = #conditions;)*
    };
    (statements, conditions, values)
}

fn any_of(arms: &[TokenStream], exit: Exit) -> TokenStream {
    let (evaluated, conditions, _) = evaluate(arms, exit);
    let written = written_as("Matches", &conditions);
    let tests =
        (conditions.iter()).map(|arm| only_if(code!(__chain.is_open()), code!(#arm.condition())));
    code! {
        #evaluated
        let __chain = __sbp::Junction::settled_by(true);
        #(let __chain = __sbp::join(#tests, __chain);)*
        let __value = __sbp::close(__chain);
        #written
    }
}

fn written_as(syntax: &str, conditions: &[Ident]) -> TokenStream {
    let syntax = Ident::new(syntax, Span::mixed_site());
    code! {
        __sbp::outcome(&__value).written_as(__sbp::Syntax::#syntax, [#(#conditions.into_clauses()),*]);
        __value
    }
}

/// A pattern as the runtime's data, which gives its bindings and constants by number.
struct Description<'a> {
    names: Vec<&'a Ident>,
    constants: Vec<TokenStream>,
}

impl Description<'_> {
    fn of(&mut self, pattern: &Pattern) -> TokenStream {
        let mut list =
            |patterns: &[Pattern]| patterns.iter().map(|it| self.of(it)).collect::<Vec<_>>();
        let variant = match pattern {
            Pattern::Any => code!(Any),
            Pattern::All(all) => {
                let all = list(all);
                code!(All(&[#(#all),*]))
            }
            Pattern::Or(cases) => {
                let cases = list(cases);
                code!(Or(&[#(#cases),*]))
            }
            Pattern::Bind(name, inner) => {
                let (number, inner) =
                    (self.names.iter().position(|it| *it == name), self.of(inner));
                code!(Bind(#number, &#inner))
            }
            Pattern::Compare(op, constant) => {
                let (op, number) = (Ident::new(op, Span::mixed_site()), self.constants.len());
                let constant = typed(constant);
                self.constants
                    .push(code!(__sbp::constant(&#constant).in_pattern()));
                code!(Compare(__sbp::Op::#op, #number))
            }
            Pattern::Parts(name, members) => {
                let members = members.iter().map(|(member, pattern)| {
                    let member = match member {
                        Member::Named(name) => code!(Named(#name)),
                        Member::FromStart(at) => code!(FromStart(#at)),
                        Member::FromEnd(at) => code!(FromEnd(#at)),
                    };
                    let pattern = self.of(pattern);
                    code!((__sbp::Member::#member, #pattern))
                });
                code!(Parts(#name, &[#(#members),*]))
            }
        };
        code!(__sbp::Pattern::#variant)
    }
}

/// Left to itself, an integer literal would be an `i32`.
fn typed(constant: &Expr) -> TokenStream {
    let magnitude = match constant {
        Expr::Unary(negative) => &*negative.expr,
        _ => constant,
    };
    match magnitude {
        Expr::Lit(literal)
            if let Lit::Int(int) = &literal.lit
                && int.suffix().is_empty() =>
        {
            match int.base10_parse::<i128>().is_ok() || !std::ptr::eq(magnitude, constant) {
                true => code!(::core::convert::identity::<i128>(#constant)),
                false => code!(::core::convert::identity::<u128>(#constant)),
            }
        }
        _ => code!(#constant),
    }
}
