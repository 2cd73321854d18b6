//! A disjunction becomes a clause, which the search enforces by branching, and rows that bring the
//! relaxation close to it. For a choice between boxes those rows are its convex hull.

use smallvec::SmallVec;

use super::gaps::Gaps;
use crate::deadline;
use crate::formula::{Number, Op};
use crate::solve::linear::program::{Alternative, Clause, ColumnRole, Limit, Literal, Program};
use crate::solve::propagation::{Condition, End, Extreme, Interval, Terms, merge};

/// An alternative that has no guard yet.
#[derive(Default)]
struct Unguarded<'a> {
    limits: SmallVec<[Limit; 2]>,
    nested: Vec<&'a [Condition]>,
}

struct ClauseGuards {
    literals: SmallVec<[Literal; 4]>,
    /// Whether exactly one holds, where the clause is in force. Otherwise at most one of them
    /// guards more than itself.
    is_partition: bool,
    /// Whether a row states that one holds.
    has_row: bool,
    /// Whether rows tie them to the limits. For a choice on one column, rows would say no more
    /// than that column's bounds.
    is_relaxed: bool,
}

impl<'a> Program<'a> {
    /// States `terms + Σ factor · literal  op  limit`, where a literal counts 1 if it holds.
    fn state_row(&mut self, terms: Terms, literals: &[(Literal, Number)], op: Op, limit: Number) {
        let (mut terms, mut limit) = (terms, limit);
        for (literal, factor) in literals {
            if literal.value {
                terms.push((literal.column, factor.clone()));
            } else {
                terms.push((literal.column, factor.negated()));
                limit = limit.minus(factor);
            }
        }
        merge(&mut terms);
        let slack = self.add_row(&terms);
        self.ranges[slack].compare(op, limit);
    }

    /// A sum of columns that are not slacks, which equals `column`.
    pub fn terms_of(&self, column: usize) -> Terms {
        match self.slacks.binary_search(&column) {
            Ok(row) => {
                let entries = self.rows.line(row).iter().filter(|it| it.0 != column);
                entries
                    .map(|(column, it)| (*column, it.negated()))
                    .collect()
            }
            Err(_) => Terms::from_iter([(column, Number::ONE)]),
        }
    }

    fn as_literal(&self, limit: &Limit) -> Option<Literal> {
        let (column, value) = (limit.column, !limit.upper);
        let is_at = |upper| {
            let end = self.ranges[column].end(upper);
            end.is_some_and(|end| end.value == Number::truth(upper))
        };
        let is_binary = self.is_integer(column) && is_at(false) && is_at(true);
        (is_binary && limit.end.value == Number::truth(value)).then_some(Literal { column, value })
    }

    fn add_guard(&mut self) -> Literal {
        let mut range = Interval::unbounded(true);
        range.compare(Op::Ge, Number::ZERO);
        range.compare(Op::Le, Number::ONE);
        let column = self.add_column(ColumnRole::Guard, range);
        Literal {
            column,
            value: true,
        }
    }

    /// Gives the new clause's place, unless a row says all that the disjunction does.
    pub(super) fn add_clause(
        &mut self,
        conditions: &'a [Condition],
        parent: Option<Literal>,
        gaps: &Gaps,
    ) -> Option<usize> {
        let mut cases = SmallVec::<[Unguarded; 2]>::new();
        for condition in conditions {
            let mut case = Unguarded::default();
            self.open(condition, &mut case.nested, &mut |_, it| {
                case.limits.push(it)
            });
            // A limit that a column always meets adds nothing.
            case.limits.retain(|limit| {
                let own = self.ranges[limit.column].end(limit.upper);
                !own.is_some_and(|own| limit.end.covers(own, limit.upper))
            });
            case.limits.iter_mut().for_each(|limit| gaps.tighten(limit));
            let is_out_of_range =
                |limit: &Limit| self.ranges[limit.column].excludes(limit.upper, &limit.end);
            if case.limits.is_empty() && case.nested.is_empty() {
                return None;
            } else if !case.limits.iter().any(is_out_of_range) {
                cases.push(case);
            }
        }
        let guards = self.choose_guards(&cases, parent);
        let is_boxed = |it: &Limit| self.ranges[it.column].width().is_some();
        if guards.is_relaxed || !cases.iter().flat_map(|case| &case.limits).all(is_boxed) {
            self.add_hull(&cases, &guards, parent.is_none());
        }
        let is_row = parent.is_none() && cases.iter().all(|it| self.lone_literal(it).is_some());
        if is_row && guards.has_row {
            return None;
        }
        let alternative = |(case, guard): (Unguarded<'a>, Literal)| {
            let nested = case.nested.into_iter();
            Alternative {
                guard,
                limits: case.limits,
                nested: (nested.filter_map(|it| self.add_clause(it, Some(guard), gaps))).collect(),
            }
        };
        let alternatives = (cases.into_iter().zip(guards.literals))
            .map(alternative)
            .collect();
        self.clauses.push(Clause {
            parent,
            alternatives,
        });
        Some(self.clauses.len() - 1)
    }

    fn lone_literal(&self, case: &Unguarded) -> Option<Literal> {
        match (&case.limits[..], &case.nested[..]) {
            ([limit], []) => self.as_literal(limit),
            _ => None,
        }
    }

    /// Uses the model's own Booleans as guards where it can, and states that one guard holds.
    fn choose_guards(&mut self, cases: &[Unguarded], parent: Option<Literal>) -> ClauseGuards {
        let lone: SmallVec<[Option<Literal>; 4]> =
            cases.iter().map(|it| self.lone_literal(it)).collect();
        let compound = lone.iter().filter(|it| it.is_none()).count();
        let mut columns = cases
            .iter()
            .flat_map(|case| &case.limits)
            .map(|it| it.column);
        let is_one_column = columns
            .next()
            .is_some_and(|first| columns.all(|it| it == first))
            && cases.iter().all(|case| case.nested.is_empty());
        let mut guards = ClauseGuards {
            literals: SmallVec::new(),
            is_partition: true,
            has_row: false,
            is_relaxed: parent.is_some() || !is_one_column,
        };
        if let ([first, second], None, 1..) = (cases, parent, compound) {
            let literals = |case: &Unguarded| -> SmallVec<[Literal; 2]> {
                (case.limits.iter().filter_map(|it| self.as_literal(it))).collect()
            };
            let denied = literals(second);
            let test = (literals(first).into_iter()).find(|it| denied.contains(&it.negated()));
            let own = test.or(lone[0]).or(lone[1].map(Literal::negated));
            let guard = own.unwrap_or_else(|| self.add_guard());
            guards.literals.extend([guard, guard.negated()]);
            return guards;
        }
        guards.is_partition = compound > 1 || compound == cases.len();
        for literal in lone {
            let own = literal.filter(|_| !guards.is_partition);
            guards
                .literals
                .push(own.unwrap_or_else(|| self.add_guard()));
        }
        if guards.is_relaxed || compound == 0 {
            let mut counted: Vec<_> = guards
                .literals
                .iter()
                .map(|it| (*it, Number::ONE))
                .collect();
            counted.extend(parent.map(|it| (it.negated(), Number::ONE)));
            let op = if guards.is_partition { Op::Eq } else { Op::Ge };
            self.state_row(Terms::new(), &counted, op, Number::ONE);
            guards.has_row = true;
        }
        guards
    }

    /// Bounds each column that a case limits, by the bound that it has in the case in force.
    fn add_hull(&mut self, cases: &[Unguarded], guards: &ClauseGuards, is_stated: bool) {
        let mut sides = Vec::new();
        for (case, guard) in cases.iter().zip(&guards.literals) {
            let others = case.limits.iter().filter(|it| it.column != guard.column);
            sides.extend(others.map(|limit| (limit.column, limit.upper)));
        }
        sides.sort_unstable();
        sides.dedup();
        let is_exhaustive = is_stated && guards.is_partition;
        for (column, upper) in sides {
            deadline::check();
            let terms = self.terms_of(column);
            let mut reach = |limits: &[Limit]| self.reach(column, &terms, upper, limits);
            let in_case = |(case, guard): (&Unguarded, &Literal)| {
                let is_own_limit = |limit: &Limit| limit.column == guard.column;
                let is_bare = case.nested.is_empty() && case.limits.iter().all(is_own_limit);
                reach(if is_bare && !is_exhaustive {
                    &[]
                } else {
                    &case.limits
                })
            };
            let mut ends: Vec<Option<Number>> =
                cases.iter().zip(&guards.literals).map(in_case).collect();
            if !is_exhaustive {
                ends.push(reach(&[]));
            }
            let Some(ends) = ends.into_iter().collect::<Option<Vec<Number>>>() else {
                continue;
            };
            let widest = if upper {
                ends.iter().max()
            } else {
                ends.iter().min()
            };
            let widest = widest.expect("a case limits the column").clone();
            self.ranges[column].narrow(upper, End::closed(widest.clone()));
            let gains =
                (guards.literals.iter().zip(&ends)).map(|(guard, end)| (*guard, widest.minus(end)));
            let gains: Vec<_> = gains.filter(|gain| !gain.1.is_zero()).collect();
            if guards.is_relaxed && !gains.is_empty() {
                self.state_row(terms, &gains, if upper { Op::Le } else { Op::Ge }, widest);
            }
        }
    }

    /// How far `column`, which equals `terms`, can go up or down where `limits` hold.
    fn reach(
        &mut self,
        column: usize,
        terms: &Terms,
        upper: bool,
        limits: &[Limit],
    ) -> Option<Number> {
        let narrow =
            |limit: &Limit| self.ranges[limit.column].narrow(limit.upper, limit.end.clone());
        let before: SmallVec<[_; 4]> = limits.iter().map(narrow).collect();
        let sum = Extreme::of(terms, &self.ranges, upper);
        let own = self.ranges[column].end(upper).map(|end| end.value.clone());
        let ends = own
            .into_iter()
            .chain((sum.unbounded == 0).then_some(sum.sum));
        for (limit, before) in limits.iter().zip(before).rev() {
            if let Some(before) = before {
                *self.ranges[limit.column].end_mut(limit.upper) = before;
            }
        }
        if upper { ends.min() } else { ends.max() }
    }
}
