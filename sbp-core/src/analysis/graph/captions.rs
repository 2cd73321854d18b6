//! A caption for each local state of a scenario, with enough detail to tell it from the others.

use foldhash::{HashMap, HashSet};

use super::Graph;
use crate::analysis::space::LocalId;
use crate::scenario::{Call, SyncStatement};

/// A constraint that is not needed to tell two states apart is shown if the line stays this short.
const SHORT_LINE: usize = 80;
/// A value longer than this is shown only where it is needed, as is a loop's count.
const SHORT_VALUE: usize = 20;

/// The locals that have more than one value in the graph, by their scenario's name and their own.
type Varying = HashSet<(&'static str, &'static str)>;

impl Graph {
    /// A caption for each local state. No two are alike.
    pub(in crate::analysis) fn captions(&self) -> Vec<String> {
        let calls =
            Vec::from_iter((0..self.locals.len()).map(|it| self.contents.calls(it as LocalId)));
        let varying = varying(&calls);
        let statement = |local: usize| &self.locals[local].statement;
        let place =
            |local: usize, in_full| place(&calls[local], statement(local), &varying, in_full);
        let brief = |local| {
            let (place, clause) = (place(local, false), clauses(statement(local)).next());
            let line = clause.map(|clause| format!("{place}: {clause}"));
            (line.filter(|line| line.chars().count() <= SHORT_LINE)).unwrap_or(place)
        };
        let mut captions = Vec::from_iter((0..calls.len()).map(brief));
        for alike in alike(&captions) {
            let mut stating = HashMap::<String, usize>::default();
            for local in &alike {
                for clause in HashSet::from_iter(clauses(statement(*local))) {
                    *stating.entry(clause).or_default() += 1;
                }
            }
            for local in &alike {
                let rarest = clauses(statement(*local)).min_by_key(|clause| stating[clause]);
                captions[*local] = match rarest.filter(|clause| stating[clause] < alike.len()) {
                    Some(clause) if stating[&clause] == 1 => {
                        format!("{}: {clause}", place(*local, false))
                    }
                    Some(clause) => format!("{}: {clause}", place(*local, true)),
                    None => place(*local, true),
                };
            }
        }
        // Captions that are still alike differ in a local whose `Debug` text is missing or cut.
        for alike in alike(&captions) {
            (alike.iter().zip(1..))
                .for_each(|(local, count)| captions[*local] += &format!(" #{count}"));
        }
        captions
    }
}

fn varying(calls: &[Vec<Call>]) -> Varying {
    let (mut first, mut varying) = (HashMap::default(), Varying::default());
    for call in calls.iter().flatten() {
        for local in &call.locals {
            if *first.entry((call.name, local.name)).or_insert(&local.value) != &local.value {
                varying.insert((call.name, local.name));
            }
        }
    }
    varying
}

/// Where a scenario stands, as in `dine(seat = 2) > take(fork = 3), line 14`.
fn place(calls: &[Call], statement: &SyncStatement, varying: &Varying, in_full: bool) -> String {
    let call = |call: &Call| {
        let locals = call
            .locals
            .iter()
            .filter(|it| varying.contains(&(call.name, it.name)));
        let locals =
            Vec::from_iter(
                locals.filter_map(|local| match (local.is_loop, &local.value) {
                    (false, Some(value)) if in_full || value.chars().count() <= SHORT_VALUE => {
                        Some(format!("{} = {value}", local.name))
                    }
                    (true, Some(rounds)) if in_full => {
                        Some(format!("{}: {rounds} more", local.name))
                    }
                    _ => None,
                }),
            );
        match locals.is_empty() {
            true => call.name.to_owned(),
            false => format!("{}({})", call.name, locals.join(", ")),
        }
    };
    let calls = Vec::from_iter(calls.iter().map(call)).join(" > ");
    format!("{calls}, line {}", statement.origin.location.line())
}

fn clauses(statement: &SyncStatement) -> impl Iterator<Item = String> {
    let clauses = statement
        .clauses
        .iter()
        .map(|(role, it)| role.applied_to(it).to_string());
    clauses.chain(
        statement
            .timeouts
            .iter()
            .map(|it| format!("timeout({it:?})")),
    )
}

/// The indices of equal texts, in groups of two or more.
fn alike(texts: &[String]) -> Vec<Vec<usize>> {
    let mut places = HashMap::<&str, Vec<usize>>::default();
    for (place, text) in texts.iter().enumerate() {
        places.entry(text).or_default().push(place);
    }
    places
        .into_values()
        .filter(|places| places.len() > 1)
        .collect()
}
