//! The chain of labels after `yield`.

use proc_macro2::Span;
use syn::{Expr, ExprYield, Ident, Lit, Member};

use super::spelling::distance;
use super::tokens::PLACEHOLDER;
use super::{as_name, source, ungrouped};
use crate::diagnostics::Errors;

#[derive(Clone)]
pub struct Yield {
    pub keyword: Span,
    pub labels: Vec<Label>,
    /// The labels as written.
    pub text: String,
    /// Whether the body takes the event that wakes it, or the value of its `from`.
    pub gives_event: bool,
    /// Whether an `#[allow]` on a statement around it silences our warnings.
    pub is_silenced: bool,
}

#[derive(Clone)]
pub struct Label {
    pub name: Ident,
    /// `None` if the label has been reported.
    pub kind: Option<LabelKind>,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LabelKind {
    May,
    Must,
    WaitFor,
    Request,
    Block,
    Soft,
    Maximize,
    Minimize,
    Priority,
    Interrupt,
    MustFinish,
    Custom,
    MayEach,
    RequestEach,
    Weight,
    Timeout,
    Fair,
    StronglyFair,
    From,
}

/// How an argument of a label is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Formula,
    Weight,
    /// Anything iterable, of constraints or of pairs of a constraint and its weight.
    Items,
    Rust,
}

/// Each label with its name, the roles of its arguments, and how it is written.
const LABELS: [(LabelKind, &str, &[Role], &str); 19] = {
    use {LabelKind::*, Role::*};
    [
        (May, "may", &[Formula], "may(constraint)"),
        (Must, "must", &[Formula], "must(constraint)"),
        (WaitFor, "wait_for", &[Formula], "wait_for(constraint)"),
        (Request, "request", &[Formula], "request(constraint)"),
        (Block, "block", &[Formula], "block(constraint)"),
        (
            Soft,
            "soft",
            &[Formula, Role::Weight],
            "soft(constraint)` or `soft(constraint, weight)",
        ),
        (Maximize, "maximize", &[Formula], "maximize(term)"),
        (Minimize, "minimize", &[Formula], "minimize(term)"),
        (Priority, "priority", &[Rust], "priority(rank)"),
        (Interrupt, "interrupt", &[Formula], "interrupt(constraint)"),
        (MustFinish, "must_finish", &[], "must_finish()"),
        (
            Custom,
            "label",
            &[Rust, Formula],
            "label(your_label, constraint)",
        ),
        (MayEach, "may_each", &[Items], "may_each(items)"),
        (RequestEach, "request_each", &[Items], "request_each(items)"),
        (
            LabelKind::Weight,
            "weight",
            &[Role::Weight],
            "weight(chance)",
        ),
        (Timeout, "timeout", &[Rust], "timeout(duration)"),
        (Fair, "fair", &[], "fair()"),
        (StronglyFair, "strongly_fair", &[], "strongly_fair()"),
        (From, "from", &[Rust], "from(other_scenario())"),
    ]
};

/// Words from other tools and from English, in lower case and without underscores.
const SYNONYMS: [(&str, &str); 11] = [
    ("wait", "wait_for"),
    ("waituntil", "wait_for"),
    ("until", "wait_for"),
    ("sleep", "timeout"),
    ("after", "timeout"),
    ("weaklyfair", "fair"),
    ("require", "must"),
    ("forbid", "block"),
    ("mustnot", "block"),
    ("max", "maximize"),
    ("min", "minimize"),
];

const EXAMPLE: &str = "as in `yield may(x > 0).wait_for(x > 0)`";

impl LabelKind {
    pub fn named(name: &Ident) -> Option<Self> {
        LABELS
            .iter()
            .find(|label| name == label.1)
            .map(|label| label.0)
    }

    pub fn roles(self) -> &'static [Role] {
        LABELS[self as usize].2
    }
}

impl Yield {
    pub(super) fn parse(expr: &ExprYield, errors: &mut Errors) -> Self {
        let keyword = expr.yield_token.span;
        let mut labels = Vec::new();
        match expr.expr.as_deref() {
            Some(chain) => read_chain(chain, &mut labels, errors),
            None => errors.report_at(
                keyword,
                "this yield has no label",
                "say what it waits for: `yield wait_for(true)` waits for any event",
            ),
        }
        check_combination(&mut labels, errors);
        Self {
            keyword,
            labels,
            text: source::text(&expr.expr),
            gives_event: false,
            is_silenced: false,
        }
    }

    /// Which yield a marked `yield` is.
    pub fn index(marked: &ExprYield) -> Option<usize> {
        match marked.expr.as_deref()? {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(index) => index.base10_parse().ok(),
                _ => None,
            },
            _ => None,
        }
    }

    pub fn has(&self, kind: LabelKind) -> bool {
        self.labels.iter().any(|label| label.kind == Some(kind))
    }

    pub fn is_malformed(&self) -> bool {
        self.labels.is_empty() || self.labels.iter().any(|label| label.kind.is_none())
    }

    /// Whether it can end with no event or value, and so gives an `Option`.
    pub fn is_optional(&self) -> bool {
        self.has(LabelKind::Timeout) || self.has(LabelKind::From) && self.has(LabelKind::Interrupt)
    }

    /// Whether the scenario ends on an event that its `interrupt` names.
    pub fn can_interrupt(&self) -> bool {
        self.has(LabelKind::Interrupt) && !self.has(LabelKind::From)
    }

    pub fn can_resume(&self) -> bool {
        use LabelKind::{From, Request, RequestEach, Timeout, WaitFor};
        [WaitFor, Request, RequestEach, Timeout, From]
            .iter()
            .any(|kind| self.has(*kind))
    }
}

/// Reports the labels that say nothing where they are.
fn check_combination(labels: &mut [Label], errors: &mut Errors) {
    use LabelKind::*;
    let count = |kinds: &[LabelKind]| {
        let all = labels.iter().filter_map(|label| label.kind);
        all.filter(|kind| kinds.contains(kind)).count()
    };
    let (calls, requests) = (count(&[From]), count(&[May, Request, MayEach, RequestEach]));
    let is_whole = labels.iter().all(|label| label.kind.is_some());
    let mut has_called = false;
    for label in labels {
        let name = &label.name;
        let (problem, help) = match label.kind {
            None | Some(Interrupt | Must | Block | Soft | Timeout) => continue,
            Some(From) if !std::mem::replace(&mut has_called, true) => continue,
            Some(From) => (
                "a yield runs one scenario".to_owned(),
                "give each `from` a yield of its own; `spawn` runs a scenario beside this one",
            ),
            _ if calls > 0 => (
                format!("`{name}` cannot go with `from`"),
                "`from` takes `interrupt`, `must`, `block`, `soft` and `timeout`; state the rest in \
                 the other scenario, or `spawn` one beside this",
            ),
            Some(Weight | Fair | StronglyFair) if requests == 0 && is_whole => (
                format!("`{name}` is about this yield's requests, and it has none"),
                "add `.may(…)` or `.request(…)`, or remove the label",
            ),
            _ => continue,
        };
        errors.report(name, problem, help);
        label.kind = None;
    }
}

fn read_chain(chain: &Expr, labels: &mut Vec<Label>, errors: &mut Errors) {
    let label = match ungrouped(chain) {
        Expr::Call(call) if let Some(name) = as_name(&call.func) => {
            Label::new(name, Some(call.args.iter().cloned().collect()), errors)
        }
        Expr::MethodCall(call) if is_chain(&call.receiver) => {
            read_chain(&call.receiver, labels, errors);
            Label::new(
                &call.method,
                Some(call.args.iter().cloned().collect()),
                errors,
            )
        }
        Expr::Field(field)
            if let Member::Named(name) = &field.member
                && is_chain(&field.base) =>
        {
            read_chain(&field.base, labels, errors);
            Label::new(name, None, errors)
        }
        other => match as_name(other) {
            Some(name) if LabelKind::named(name).is_some() || name == PLACEHOLDER => {
                Label::new(name, None, errors)
            }
            name => {
                report_no_labels(other, errors);
                // It may be the start of a label, which an editor should complete.
                let Some(name) = name.cloned() else { return };
                let (kind, arguments) = (None, Vec::new());
                Label {
                    name,
                    kind,
                    arguments,
                }
            }
        },
    };
    labels.push(label);
}

fn is_chain(expr: &Expr) -> bool {
    match ungrouped(expr) {
        Expr::Call(call) => as_name(&call.func).is_some(),
        Expr::MethodCall(call) => is_chain(&call.receiver),
        Expr::Field(field) => is_chain(&field.base),
        other => as_name(other).and_then(LabelKind::named).is_some(),
    }
}

fn report_no_labels(expr: &Expr, errors: &mut Errors) {
    let parts: Vec<&Expr> = match expr {
        Expr::Tuple(tuple) => tuple.elems.iter().collect(),
        Expr::Array(array) => array.elems.iter().collect(),
        Expr::Binary(binary) => vec![&binary.left, &binary.right],
        _ => Vec::new(),
    };
    let is_label = |part: &&Expr| match part {
        Expr::Call(call) => as_name(&call.func).and_then(LabelKind::named).is_some(),
        _ => false,
    };
    if !parts.is_empty() && parts.iter().all(is_label) {
        let chain: Vec<_> = parts.into_iter().map(source::text).collect();
        let help = format!("write `yield {}`", chain.join("."));
        return errors.report(expr, "labels are chained with dots", help);
    }
    let help = match expr {
        Expr::Try(inner) if is_chain(&inner.expr) => {
            format!("write `(yield {})?`", source::text(&inner.expr))
        }
        Expr::Binary(binary) if is_label(&&*binary.left) => {
            format!(
                "put the yield in parentheses: `(yield {})`",
                source::text(&binary.left)
            )
        }
        Expr::Path(_) | Expr::Index(_) | Expr::Binary(_) | Expr::Unary(_) => {
            let formula = source::text(expr);
            format!("say what to do with it, as in `request({formula})` or `must({formula})`")
        }
        _ => format!("a yield is a chain of labels, {EXAMPLE}"),
    };
    errors.report(expr, "expected a label after `yield`", help);
}

impl Label {
    fn new(name: &Ident, arguments: Option<Vec<Expr>>, errors: &mut Errors) -> Self {
        let kind = LabelKind::named(name);
        if kind.is_none() && name != PLACEHOLDER {
            errors.report(
                name,
                format!("unknown label `{name}`"),
                advice(&name.to_string()),
            );
        }
        Self {
            name: name.clone(),
            kind: kind.filter(|kind| check_count(name, *kind, arguments.as_deref(), errors)),
            arguments: arguments.unwrap_or_default(),
        }
    }
}

fn check_count(name: &Ident, kind: LabelKind, given: Option<&[Expr]>, errors: &mut Errors) -> bool {
    let (_, _, roles, usage) = LABELS[kind as usize];
    let Some(given) = given else {
        errors.report(
            name,
            format!("`{name}` needs parentheses"),
            format!("write `{usage}`"),
        );
        return false;
    };
    if given.len() == roles.len() || kind == LabelKind::Soft && given.len() == 1 {
        return true;
    }
    let expected = match (kind, roles.len()) {
        (LabelKind::Soft, _) => "1 or 2 arguments",
        (_, 0) => "no arguments",
        (_, 1) => "1 argument",
        _ => "2 arguments",
    };
    let verb = if given.len() == 1 { "was" } else { "were" };
    let problem = format!("`{name}` takes {expected} but {} {verb} given", given.len());
    let help = if usage.ends_with("(constraint)") && given.len() > 1 {
        "join the constraints with `&&` or `||`, or repeat the label".to_owned()
    } else {
        format!("write `{usage}`")
    };
    errors.report(name, problem, help);
    false
}

fn advice(unknown: &str) -> String {
    let word = unknown.to_lowercase().replace('_', "");
    let synonym = SYNONYMS
        .iter()
        .find(|(synonym, _)| *synonym == word)
        .map(|pair| pair.1);
    let distances = LABELS
        .iter()
        .map(|it| (distance(&word, &it.1.replace('_', "")), it.1));
    let nearest = distances
        .min()
        .filter(|(distance, _)| *distance <= word.len().div_ceil(3));
    match (unknown, synonym.or(nearest.map(|pair| pair.1))) {
        ("spawn", _) => "`spawn(…);` is a statement of its own, with no `yield`".to_owned(),
        (
            "get" | "try_get" | "holds" | "exact" | "time" | "unwrap" | "expect" | "is_some"
            | "is_none",
            _,
        ) => {
            format!("put the yield in parentheses: `(yield …).{unknown}(…)`")
        }
        (_, Some(label)) => format!("did you mean `{label}`?"),
        (_, None) => {
            let names: Vec<_> = LABELS[..LABELS.len() - 1]
                .iter()
                .map(|label| label.1)
                .collect();
            format!(
                "the labels are `{}`\nhelp: to run another scenario, write `yield from({unknown}(…))`",
                names.join("`, `")
            )
        }
    }
}
