//! Rust's patterns, as constraints on the leaves of a term.

use smallvec::SmallVec;

use super::{Expr, Field, Kind, Op, Shape};

/// A pattern, which rustc has already checked against the sort. Its constants and its bindings are
/// numbered, and their values are passed beside it.
#[doc(hidden)]
pub enum Pattern {
    Any,
    /// `name @ pattern`, with the number of the binding.
    Bind(usize, &'static Pattern),
    /// An equality or a bound: the term is compared by this operator with the constant of this
    /// number.
    Compare(Op, usize),
    All(&'static [Pattern]),
    Or(&'static [Pattern]),
    /// A variant, a struct or an array, with the last word of its path.
    Parts(&'static str, &'static [(Member, Pattern)]),
}

/// Which field or element a subpattern is for.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub enum Member {
    Named(&'static str),
    FromStart(usize),
    /// A position after `..`, counted from the end. The last element is 1.
    FromEnd(usize),
}

type Conjuncts = SmallVec<[Expr; 4]>;

impl Pattern {
    /// The formula that holds when `term` fits the pattern. The terms that it puts in `bindings`
    /// have a meaning only where that formula holds.
    #[inline]
    pub(crate) fn test(
        &self,
        term: &Expr,
        shape: &Shape,
        constants: &[Expr],
        bindings: &mut [Option<Expr>],
    ) -> Expr {
        let mut matcher = Matcher {
            constants,
            bindings,
            conjuncts: Conjuncts::new(),
        };
        matcher.add(self, term, shape);
        match matcher.conjuncts.len() {
            1 => matcher.conjuncts.swap_remove(0),
            _ => Expr::all(matcher.conjuncts.drain(..)),
        }
    }
}

struct Matcher<'a> {
    constants: &'a [Expr],
    bindings: &'a mut [Option<Expr>],
    conjuncts: Conjuncts,
}

impl Matcher<'_> {
    #[inline]
    fn add(&mut self, pattern: &Pattern, term: &Expr, shape: &Shape) {
        match *pattern {
            Pattern::Any => {}
            Pattern::Bind(number, inner) => {
                self.bindings[number] = Some(term.clone());
                self.add(inner, term, shape);
            }
            Pattern::Compare(Op::Eq, number) => {
                (self.conjuncts).push(Expr::equal(term, &self.constants[number]));
            }
            Pattern::Compare(op, number) => {
                let bound = self.constants[number].clone();
                self.conjuncts.push(Expr::binary(op, term.clone(), bound));
            }
            Pattern::All(patterns) => patterns.iter().for_each(|it| self.add(it, term, shape)),
            Pattern::Or(cases) => self.add_cases(cases, term, shape),
            Pattern::Parts(name, members) => self.add_parts(name, members, term, shape),
        }
    }

    /// Adds an or-pattern. As in Rust, the first case that fits gives the bindings.
    fn add_cases(&mut self, cases: &[Pattern], term: &Expr, shape: &Shape) {
        let mut tests = Vec::new();
        for case in cases.iter().rev() {
            let mut bound = vec![None; self.bindings.len()];
            let test = case.test(term, shape, self.constants, &mut bound);
            for (binding, own) in self.bindings.iter_mut().zip(bound) {
                let Some(own) = own else { continue };
                *binding = Some(match binding.take() {
                    Some(later) if later != own => Expr::if_else(test.clone(), own, later),
                    _ => own,
                });
            }
            tests.push(test);
        }
        self.conjuncts.push(Expr::any(tests.into_iter().rev()));
    }

    fn add_parts(&mut self, name: &str, members: &[(Member, Pattern)], term: &Expr, shape: &Shape) {
        let mut has_variant = |of: &'static super::Variants, tag: Expr| {
            let Some(variant) = of.names.iter().position(|it| *it == name) else {
                panic!(
                    "`{name}` is no variant of `{}`: a pattern on a solver variable must call a \
                     variant by its own name",
                    of.name
                )
            };
            (self.conjuncts).push(Expr::binary(Op::Eq, tag, Expr::Variant(of, variant)));
            variant
        };
        let (first, fields): (_, &[Field]) = match *shape {
            Shape::Scalar(Kind::Enum(of), _) => {
                has_variant(of, term.clone());
                return;
            }
            Shape::Scalar(..) | Shape::Text => {
                panic!("`{name}` is taken for a variant: name a constant in capitals")
            }
            Shape::Enum(of, variants) => {
                let variant = has_variant(of, term.part(0));
                (Shape::first_part(variants, variant), variants[variant])
            }
            Shape::Struct(_, fields) => (0, fields),
            Shape::Array(element, length) => {
                for (member, pattern) in members {
                    self.add(pattern, &term.part(member.among(&[], length)), element);
                }
                return;
            }
        };
        for (member, pattern) in members {
            let at = member.among(fields, fields.len());
            self.add(pattern, &term.part(first + at), fields[at].shape);
        }
    }
}

impl Member {
    fn among(self, fields: &[Field], count: usize) -> usize {
        match self {
            Self::Named(name) => (fields.iter().position(|field| field.name == name))
                .expect("rustc has found the field"),
            Self::FromStart(index) => index,
            Self::FromEnd(back) => count - back,
        }
    }
}
