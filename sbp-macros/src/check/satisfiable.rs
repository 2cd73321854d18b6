//! Finds a `may` or a `must` that can never hold, without a solver.
//!
//! A formula is read as Boolean structure over comparisons of one name with one literal. The
//! literals cut each name's values into a few stretches, and one value stands for each stretch.
//! All else is unknown, and might be whatever the formula needs. So "never" is always right.

use std::cmp::Ordering;

use syn::{Expr, Ident};

use super::Names;
use crate::diagnostics::Errors;
use crate::syntax::{
    Form, Label, LabelKind, Literal, Term, Variable, as_name, indexed, is_assignment, source,
};
use crate::visitors::visit::{self, Visit};

/// How many nodes may be evaluated for one formula before it is let pass.
const WORK_LIMIT: usize = 50_000;

pub(super) fn check_label(label: &Label, names: &Names, errors: &mut Errors) {
    let wanted = match label.kind {
        Some(LabelKind::May | LabelKind::Must | LabelKind::Request) => true,
        Some(LabelKind::Block) => false,
        _ => return,
    };
    let (name, formula) = (&label.name, &label.arguments[0]);
    if !never(formula, wanted, names, Ranges::Kept) {
        return;
    }
    let problem = match wanted {
        true => format!("this `{name}` can never hold"),
        false => "this `block` rules out every event".to_owned(),
    };
    let help = if !never(formula, wanted, names, Ranges::Ignored) {
        let mut problem = Problem::new(names, Ranges::Kept);
        problem.read(&Term::of(formula));
        let ranges = problem.subjects.iter().filter_map(|subject| {
            let range = subject.declaration?.range.as_ref()?;
            Some(format!(
                "`{}` has the range `{}`",
                subject.text,
                source::text(range)
            ))
        });
        ranges.collect::<Vec<_>>().join(", and ")
    } else if wanted {
        format!("no values make it true; if that is meant, write `{name}(false)`")
    } else {
        "no values make it false; if that is meant, write `block(true)`".to_owned()
    };
    errors.report(formula, problem, help);
}

#[derive(Clone, Copy, PartialEq)]
pub enum Ranges {
    Kept,
    Ignored,
}

/// Whether `formula` is sure never to have the value `wanted`.
pub fn never(formula: &Expr, wanted: bool, names: &Names, ranges: Ranges) -> bool {
    let mut problem = Problem::new(names, ranges);
    let claim = problem.read(&Term::of(formula));
    let mut effects = Effects(false, &problem.subjects);
    effects.visit_expr(formula);
    if effects.0 {
        return false;
    }
    let mut search = Search {
        candidates: problem
            .subjects
            .iter()
            .map(|it| it.candidates(ranges))
            .collect(),
        values: Vec::new(),
        work: 0,
    };
    !search.might_reach(&claim, wanted)
}

enum Claim {
    Unknown,
    /// The subject compares with the number in one of these ways: less, equal, greater.
    Compares(usize, f64, [bool; 3]),
    Not(Box<Claim>),
    /// `false` settles `&&`, and `true` settles `||`.
    Junction(bool, Vec<Claim>),
    If(Box<[Claim; 3]>),
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Truth,
    Number,
    Variant,
}

/// A name, or an element of an array. Two subjects may be one variable, which only ever rules
/// out more.
struct Subject<'a> {
    text: String,
    kind: Kind,
    declaration: Option<&'a Variable>,
    cuts: Vec<f64>,
    variants: Vec<String>,
}

/// A number, or one nearer to it than any literal is, on this side of it.
type Value = (f64, Ordering);

struct Problem<'a> {
    names: &'a Names<'a>,
    ranges: Ranges,
    subjects: Vec<Subject<'a>>,
}

const EQUAL: [bool; 3] = [false, true, false];

impl<'a> Problem<'a> {
    fn new(names: &'a Names<'a>, ranges: Ranges) -> Self {
        let subjects = Vec::new();
        Self {
            names,
            ranges,
            subjects,
        }
    }

    fn read(&mut self, term: &Term) -> Claim {
        let not = |claim| Claim::Not(Box::new(claim));
        match &term.form {
            Form::Rust => match self.subject(term.source, Kind::Truth) {
                Some(subject) => Claim::Compares(subject, 1.0, EQUAL),
                None => Claim::Unknown,
            },
            Form::Unary(op, operand) if op == "op_not" => not(self.read(operand)),
            Form::And(parts) => {
                Claim::Junction(false, parts.iter().map(|it| self.read(it)).collect())
            }
            Form::Or(parts) => {
                Claim::Junction(true, parts.iter().map(|it| self.read(it)).collect())
            }
            Form::Implies(pair) => {
                Claim::Junction(true, vec![not(self.read(&pair[0])), self.read(&pair[1])])
            }
            Form::If {
                condition,
                branches,
                ..
            } if !condition.binds() => Claim::If(Box::new(
                [&**condition, &branches[0], &branches[1]].map(|it| self.read(it)),
            )),
            Form::Block([], tail) => self.read(tail),
            Form::Binary(op, pair) => self.comparison(op, pair).unwrap_or(Claim::Unknown),
            _ => Claim::Unknown,
        }
    }

    fn comparison(&mut self, op: &Ident, [left, right]: &[Term; 2]) -> Option<Claim> {
        let ways = match &*op.to_string() {
            "op_eq" => EQUAL,
            "op_ne" => {
                return Some(Claim::Not(Box::new(self.sides(
                    left.source,
                    right.source,
                    EQUAL,
                )?)));
            }
            "op_lt" => [true, false, false],
            "op_le" => [true, true, false],
            "op_gt" => [false, false, true],
            "op_ge" => [false, true, true],
            _ => return None,
        };
        self.sides(left.source, right.source, ways)
    }

    fn sides(&mut self, left: &Expr, right: &Expr, ways: [bool; 3]) -> Option<Claim> {
        let mirrored = [ways[2], ways[1], ways[0]];
        self.against_constant(left, right, ways)
            .or_else(|| self.against_constant(right, left, mirrored))
    }

    fn against_constant(&mut self, name: &Expr, constant: &Expr, ways: [bool; 3]) -> Option<Claim> {
        let declaration = self.names.variable(name);
        if let Some(Literal { value, .. }) = Literal::of(constant) {
            // An undeclared name may be an `f32`, which can round two long literals to one.
            if declaration.is_none() && format!("{:.5e}", value).parse() != Ok(value) {
                return None;
            }
            let index = self.subject(name, Kind::Number)?;
            self.subjects[index].cuts.push(value);
            return Some(Claim::Compares(index, value, ways));
        }
        let text = source::text(constant);
        let variant = text
            .strip_prefix(&declaration?.sort_name())?
            .strip_prefix("::")?;
        let is_variant = variant.starts_with(char::is_uppercase)
            && variant.contains(char::is_lowercase)
            && variant.chars().all(char::is_alphanumeric);
        let index = self
            .subject(name, Kind::Variant)
            .filter(|_| is_variant && ways == EQUAL)?;
        let variants = &mut self.subjects[index].variants;
        let number = variants
            .iter()
            .position(|known| known == variant)
            .unwrap_or_else(|| {
                variants.push(variant.to_owned());
                variants.len() - 1
            });
        Some(Claim::Compares(index, number as f64, EQUAL))
    }

    fn subject(&mut self, expr: &Expr, kind: Kind) -> Option<usize> {
        let (base, indices) = indexed(expr);
        let is_plain = |index: &&Expr| matches!(index, Expr::Lit(_) | Expr::Path(_));
        if !matches!(base, Expr::Path(_)) || !indices.iter().all(is_plain) {
            return None;
        }
        let text = source::text(expr);
        let known = self
            .subjects
            .iter()
            .position(|it| it.text == text && it.kind == kind);
        Some(known.unwrap_or_else(|| {
            let declaration = self.names.variable(expr);
            let bounds = declaration
                .and_then(Variable::bounds)
                .filter(|_| self.ranges == Ranges::Kept);
            let ends = bounds
                .into_iter()
                .flat_map(|it| it.lower.into_iter().chain(it.upper));
            let cuts = ends
                .filter_map(Literal::of)
                .map(|literal| literal.value)
                .collect();
            let variants = Vec::new();
            self.subjects.push(Subject {
                text,
                kind,
                declaration,
                cuts,
                variants,
            });
            self.subjects.len() - 1
        }))
    }
}

impl Subject<'_> {
    fn candidates(&self, ranges: Ranges) -> Vec<Value> {
        let exactly = |number: f64| (number, Ordering::Equal);
        let mut values: Vec<Value> = match self.kind {
            Kind::Truth => return vec![exactly(0.0), exactly(1.0)],
            Kind::Variant => {
                return (0..=self.variants.len())
                    .map(|it| exactly(it as f64))
                    .collect();
            }
            Kind::Number if self.declaration.is_some_and(|it| it.sort_name() == "Int") => {
                let near = |cut: &f64| [-1.0, 0.0, 1.0].map(|step| exactly(cut.floor() + step));
                self.cuts.iter().flat_map(near).collect()
            }
            Kind::Number => {
                let sides = [Ordering::Less, Ordering::Equal, Ordering::Greater];
                self.cuts
                    .iter()
                    .flat_map(|cut| sides.map(|side| (*cut, side)))
                    .collect()
            }
        };
        values.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        values.dedup();
        match self.declaration.map(Variable::bounds) {
            // It may be a Rust float.
            None => values.push(exactly(f64::NAN)),
            Some(Some(bounds)) if ranges == Ranges::Kept => {
                let within = |value, bound: Option<&Expr>, ways| {
                    bound
                        .and_then(Literal::of)
                        .is_none_or(|it| compares(value, it.value, ways))
                };
                values.retain(|value| {
                    within(*value, bounds.lower, [false, true, true])
                        && within(*value, bounds.upper, [true, bounds.closed, false])
                });
            }
            Some(_) => {}
        }
        values
    }
}

fn compares((value, side): Value, number: f64, [less, equal, greater]: [bool; 3]) -> bool {
    value
        .partial_cmp(&number)
        .is_some_and(|order| match order.then(side) {
            Ordering::Less => less,
            Ordering::Equal => equal,
            Ordering::Greater => greater,
        })
}

struct Search {
    candidates: Vec<Vec<Value>>,
    /// Those of the first few subjects.
    values: Vec<Value>,
    work: usize,
}

impl Search {
    fn might_reach(&mut self, claim: &Claim, wanted: bool) -> bool {
        if let Some(value) = self.evaluate(claim) {
            return value == wanted;
        }
        let next = self.values.len();
        if next == self.candidates.len() || self.work > WORK_LIMIT {
            return true;
        }
        (0..self.candidates[next].len()).any(|index| {
            self.values.truncate(next);
            self.values.push(self.candidates[next][index]);
            self.might_reach(claim, wanted)
        })
    }

    fn evaluate(&mut self, claim: &Claim) -> Option<bool> {
        self.work += 1;
        match claim {
            Claim::Unknown => None,
            Claim::Compares(subject, number, ways) => {
                Some(compares(*self.values.get(*subject)?, *number, *ways))
            }
            Claim::Not(inner) => self.evaluate(inner).map(|value| !value),
            Claim::Junction(decisive, parts) => {
                let mut result = Some(!decisive);
                for part in parts {
                    match self.evaluate(part) {
                        Some(value) if value == *decisive => return Some(value),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                result
            }
            Claim::If(parts) => match parts.each_ref().map(|part| self.evaluate(part)) {
                [Some(true), value, _] | [Some(false), _, value] => value,
                [None, then, otherwise] => then.filter(|_| then == otherwise),
            },
        }
    }
}

/// Whether a name might change its value between two places in one formula.
struct Effects<'a>(bool, &'a [Subject<'a>]);

impl Visit<'_> for Effects<'_> {
    fn visit_expr(&mut self, expr: &Expr) {
        self.0 |= match expr {
            Expr::Assign(_) | Expr::Macro(_) => true,
            Expr::Binary(binary) => is_assignment(&binary.op),
            Expr::Reference(reference) => reference.mutability.is_some(),
            Expr::MethodCall(call) if let Some(receiver) = as_name(indexed(&call.receiver).0) => {
                let mut names = self.1.iter().flat_map(|it| it.text.split(['[', ']']));
                names.any(|name| receiver == name)
            }
            _ => false,
        };
        visit::visit_expr(self, expr);
    }
}
