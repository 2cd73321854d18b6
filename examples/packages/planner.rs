//! Builds the model from a catalogue, and takes one step for each goal.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::error::Error;
use std::sync::mpsc::{self, Sender};

use sbp_runtime::prelude::*;
use sbp_runtime::{Conflict, Variable};

use crate::catalogue::{Catalogue, ReleaseId};
use crate::command::{Goal, Verb};
use crate::control::{PRE_DEPENDS, State};
use crate::cycles;
use crate::scenarios::{self, Change, Costs, Package};

#[derive(Debug, PartialEq)]
pub enum Outcome {
    /// In order of name.
    Plan(Vec<Change>),
    /// The relations that clash with the goal.
    Impossible(Vec<String>),
}

/// The outcome of each goal, up to the first that is impossible.
pub fn plan(catalogue: &Catalogue, goals: &[Goal]) -> Result<Vec<Outcome>, Box<dyn Error>> {
    let names = goals.iter().flat_map(|goal| &goal.names);
    let wanted = names
        .map(|name| catalogue.named(name))
        .collect::<Result<Vec<_>, _>>()?;
    let (report, changes) = mpsc::channel();
    let system = System::new(catalogue, wanted.concat(), &report);
    let goals = goals
        .iter()
        .map(|goal| system.meets(goal))
        .collect::<Result<_, _>>()?;

    let mut run = Model::new()
        .with(scenarios::user(goals))
        .with_all(system.scenarios)
        .start();
    let mut outcomes = Vec::new();
    loop {
        match run.step()? {
            Step::Event(_) => {
                let mut plan: Vec<Change> = changes.try_iter().collect();
                plan.sort();
                outcomes.push(Outcome::Plan(plan));
            }
            Step::Deadlock(conflict) => {
                outcomes.push(Outcome::Impossible(explain(&conflict, &system.reasons)));
                return Ok(outcomes);
            }
            Step::Idle => return Ok(outcomes),
        }
    }
}

/// Each hard requirement in Debian's terms, by its scenario's name and its variables.
type Reasons = HashMap<(&'static str, Vec<Variable>), String>;

fn explain(conflict: &Conflict, reasons: &Reasons) -> Vec<String> {
    let musts = conflict
        .constraints()
        .iter()
        .filter(|constraint| constraint.scenario() != "user");
    let in_words = musts.map(|must| {
        let reason = reasons.get(&(must.scenario(), must.formula().variables()));
        reason.cloned().unwrap_or_else(|| must.to_string())
    });
    in_words.collect()
}

/// The scenarios of the releases that can matter.
struct System<'a> {
    catalogue: &'a Catalogue,
    variables: BTreeMap<ReleaseId, Var<Bool>>,
    scenarios: Vec<Scenario>,
    reasons: Reasons,
}

impl<'a> System<'a> {
    fn new(catalogue: &'a Catalogue, wanted: Vec<ReleaseId>, report: &Sender<Change>) -> Self {
        let relevant = catalogue.relevant(wanted);
        let variables = relevant
            .iter()
            .map(|id| (*id, Var::new(catalogue[*id].to_string())))
            .collect();
        let mut system = Self {
            catalogue,
            variables,
            scenarios: Vec::new(),
            reasons: Reasons::new(),
        };
        for cycle in cycles::with_pre_depends(catalogue, relevant.iter().copied()) {
            system.add_order(&cycle);
        }
        let mut packages = BTreeMap::<&str, Vec<ReleaseId>>::new();
        for id in relevant {
            system.add_relations(id);
            packages.entry(&catalogue[id].name).or_default().push(id);
        }
        let costs = Costs::among(packages.len());
        for ids in packages.values() {
            system.add_package(ids, costs, report);
        }
        system
    }

    fn add_relations(&mut self, id: ReleaseId) {
        let catalogue = self.catalogue;
        let (release, variable) = (&catalogue[id], self.variables[&id]);
        for (field, relation) in &release.dependencies {
            let alternatives = self.variables_of(catalogue.meeting(relation));
            let note = if alternatives.is_empty() {
                ", which nothing on offer meets"
            } else {
                ""
            };
            let reason = format!("{release} {field}: {relation}{note}");
            self.note(
                "dependency",
                &[&[variable], &alternatives[..]].concat(),
                reason,
            );
            self.scenarios
                .push(scenarios::dependency(variable, alternatives));
        }
        for (field, relation) in &release.conflicts {
            // A package may conflict with a name that it provides: that shuts out the others.
            let others = catalogue.clashing(relation).into_iter();
            let rivals =
                self.variables_of(others.filter(|other| catalogue[*other].name != release.name));
            if !rivals.is_empty() {
                self.note(
                    "conflict",
                    &[&[variable], &rivals[..]].concat(),
                    format!("{release} {field}: {relation}"),
                );
                self.scenarios.push(scenarios::conflict(variable, rivals));
            }
        }
    }

    /// Each release of `cycle` gets a turn to be configured in. `Depends` allows a shared turn.
    fn add_order(&mut self, cycle: &BTreeSet<ReleaseId>) {
        let catalogue = self.catalogue;
        let turn = |id: &ReleaseId| (*id, Var::new(format!("turn of {}", catalogue[*id])));
        let turns: BTreeMap<ReleaseId, Var<Int>> = cycle.iter().map(turn).collect();
        for (&id, &own_turn) in &turns {
            for (field, relation) in &catalogue[id].dependencies {
                let mut ids = catalogue.meeting(relation);
                if ids.is_disjoint(cycle) {
                    continue;
                }
                let is_strict = *field == PRE_DEPENDS;
                let is_ready = |other: &ReleaseId| match turns.get(other) {
                    Some(&turn) => {
                        formula!(self.variables[other] && turn + i64::from(is_strict) <= own_turn)
                    }
                    None => self.variables[other].into(),
                };
                let order = formula!(implies(self.variables[&id], any(ids.iter().map(is_ready))));
                let when = if is_strict { "first" } else { "no later" };
                self.reasons.insert(
                    ("in_order", order.variables()),
                    format!(
                        "{} {field}: {relation}, which must be configured {when}",
                        catalogue[id]
                    ),
                );
                ids.insert(id);
                let installed = ids
                    .iter()
                    .any(|id| catalogue[*id].state != State::Available);
                let either = formula!(any(self.variables_of(ids)));
                self.scenarios
                    .push(scenarios::in_order(order, either, installed));
            }
        }
    }

    /// `ids` are its releases, with any installed one first.
    fn add_package(&mut self, ids: &[ReleaseId], costs: Costs, report: &Sender<Change>) {
        let first = &self.catalogue[ids[0]];
        let (name, installed) = (&first.name, first.state != State::Available);
        let releases = self.variables_of(ids.iter().copied());
        let package = Package {
            name: name.clone(),
            releases: releases.clone(),
            versions: ids
                .iter()
                .map(|id| self.catalogue[*id].version.to_string())
                .collect(),
            installed: installed.then_some(0),
        };
        let protection = match (first.state, self.catalogue.protection(name)) {
            (State::Held, _) => Some((&releases[..1], format!("{first} is held"))),
            (_, Some(field)) => {
                Some((&releases[..], format!("{name} is {}", field.to_lowercase())))
            }
            _ => None,
        };
        if let Some((allowed, reason)) = protection {
            self.note("protect", allowed, reason);
            self.scenarios
                .push(scenarios::protect(allowed.to_vec(), installed));
        }
        if self.catalogue.is_held_absent(name) {
            self.note(
                "keep_out",
                &releases,
                format!("{name} is held, and not installed"),
            );
            self.scenarios.push(scenarios::keep_out(releases.clone()));
        }
        if releases.len() > 1 {
            let reason = format!(
                "{name} is installed in one version at a time: {}",
                package.versions.join(" or ")
            );
            self.note("one_version", &releases, reason);
            self.scenarios.extend([
                scenarios::one_version(releases),
                scenarios::keep_version(package.clone()),
            ]);
        }
        self.scenarios.push(scenarios::leave_alone(
            package.is_present(),
            installed,
            costs,
        ));
        self.scenarios
            .push(scenarios::actuator(package, report.clone()));
    }

    fn note(&mut self, scenario: &'static str, variables: &[Var<Bool>], reason: String) {
        let variables = variables.iter().map(|variable| variable.erased()).collect();
        self.reasons.entry((scenario, variables)).or_insert(reason);
    }

    fn meets(&self, goal: &Goal) -> Result<Formula, String> {
        let mut present = Vec::new();
        for name in &goal.names {
            let releases = self.variables_of(self.catalogue.named(name)?);
            present.push(formula!(any(&releases)));
        }
        Ok(match goal.verb {
            Verb::Install => formula!(all(&present)),
            Verb::Remove => formula!(!any(&present)),
        })
    }

    /// A release with no variable is never installed.
    fn variables_of(&self, ids: impl IntoIterator<Item = ReleaseId>) -> Vec<Var<Bool>> {
        ids.into_iter()
            .filter_map(|id| self.variables.get(&id).copied())
            .collect()
    }
}
