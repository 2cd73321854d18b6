//! The questions that z3 has been asked since it was started. They settle only which of several
//! allowed events comes next, so a release with another solver may ignore them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{damaged, statements};
use super::{look_up, write};
use crate::error::Error;
use crate::formula::Expr;
use crate::saving::tables::{Flaw, StoredNumber, TableReader, TableWriter};
use crate::solve::{Claim, History, Query};

const MAX_QUERIES: usize = 4096;

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredHistory(Vec<StoredQuery>);

#[derive(Serialize, Deserialize)]
enum StoredQuery {
    /// The asserted formulas, or `None` if they are those of the last `Solve`, and then the extra
    /// formulas.
    Solve(Option<Vec<usize>>, Vec<usize>),
    Witness(StoredClaim),
    Minimize(Vec<usize>, usize),
    BreakLeast(Vec<usize>, Vec<(usize, StoredNumber)>),
}

#[derive(Serialize, Deserialize)]
struct StoredClaim(Vec<usize>, Vec<(Vec<usize>, StoredClaim)>);

impl StoredClaim {
    fn new(claim: &Claim, tables: &mut TableWriter) -> Self {
        let holds = tables.terms(&claim.holds);
        let never = claim.never.iter().map(|(bound, inner)| {
            let bound = bound.iter().map(|it| tables.variable(*it)).collect();
            (bound, Self::new(inner, tables))
        });
        Self(holds, never.collect())
    }

    fn restore(&self, tables: &TableReader) -> Result<Claim, Flaw> {
        let never = self.1.iter().map(|(bound, inner)| {
            let bound = bound.iter().map(|it| tables.leaf(*it));
            Ok((bound.collect::<Result<_, _>>()?, inner.restore(tables)?))
        });
        Ok(Claim {
            holds: tables.formulas(&self.0)?,
            never: never.collect::<Result<_, _>>()?,
        })
    }
}

impl StoredHistory {
    pub fn new(history: &History) -> Self {
        let mut last: Option<&Arc<[Expr]>> = None;
        let mut stored = Vec::new();
        for query in history.queries() {
            stored.push(write(|writer| {
                let tables = &mut writer.tables;
                match &**query {
                    Query::Solve { asserted, extra } => {
                        let is_new = !last
                            .replace(asserted)
                            .is_some_and(|it| Arc::ptr_eq(it, asserted));
                        let asserted = is_new.then(|| tables.terms(asserted.iter()));
                        StoredQuery::Solve(asserted, tables.terms(extra))
                    }
                    Query::Witness(claim) => StoredQuery::Witness(StoredClaim::new(claim, tables)),
                    Query::UnsatCore(_) => unreachable!("a run asks for no cores"),
                    Query::Minimize { hard, cost } => {
                        StoredQuery::Minimize(tables.terms(hard), tables.term(cost))
                    }
                    Query::MaxSmt { hard, softs } => {
                        let hard = tables.terms(hard);
                        let softs = softs.iter().map(|it| (tables.term(&it.0), (&it.1).into()));
                        StoredQuery::BreakLeast(hard, softs.collect())
                    }
                }
            }));
        }
        Self(stored)
    }

    pub fn restore(&self) -> Result<History, Error> {
        if self.0.len() > MAX_QUERIES {
            return Err(damaged("it has more questions to z3 than a run keeps"));
        }
        let formulas = |places: &[usize]| look_up(|it| it.formulas(places));
        let mut last: Arc<[Expr]> = Arc::default();
        let restore = |query: &StoredQuery| {
            Ok(match query {
                StoredQuery::Solve(asserted, extra) => {
                    if let Some(asserted) = asserted {
                        last = formulas(asserted)?.into();
                    }
                    let (asserted, extra) = (last.clone(), formulas(extra)?);
                    Query::Solve { asserted, extra }
                }
                StoredQuery::Witness(claim) => Query::Witness(look_up(|it| claim.restore(it))?),
                StoredQuery::Minimize(hard, cost) => Query::Minimize {
                    hard: formulas(hard)?,
                    cost: look_up(|it| it.objective(*cost))?,
                },
                StoredQuery::BreakLeast(hard, softs) => {
                    let soft = |(soft, weight): &(usize, StoredNumber)| {
                        Ok((
                            look_up(|it| it.formula(*soft))?,
                            statements::weight(weight)?,
                        ))
                    };
                    Query::MaxSmt {
                        hard: formulas(hard)?,
                        softs: softs.iter().map(soft).collect::<Result<_, Error>>()?,
                    }
                }
            })
        };
        self.0.iter().map(restore).collect()
    }
}
