//! Finds which `must` rules out which request, taking each pair alone.

use std::time::Duration;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::clause::PageClause;
use crate::formula::{Expr, Variable};
use crate::run::Settings;
use crate::scenario::Role;
use crate::solve::Solver;

/// The most work for one page. Its unit is a look at one pair of clauses.
const MAX_WORK: usize = 30_000_000;
const WORK_TO_SOLVE: usize = 200;
const WORK_OF_Z3: usize = 10_000;
const LONGEST_QUESTION: Duration = Duration::from_secs(2);

pub(super) struct Blocking {
    solver: Solver,
    /// For each clause, the variables that are left in it once its inputs are put in.
    variables: Vec<HashSet<Variable>>,
    /// The pairs of a request and a `must` that have been decided.
    asked: HashSet<(usize, usize)>,
    can_be_met: HashMap<usize, bool>,
    clashes: Vec<(usize, usize)>,
    work: usize,
    /// The step at which the search for clashes gave up.
    stopped: Option<usize>,
}

impl Blocking {
    pub fn new(settings: &Settings) -> Self {
        Self {
            solver: Solver::new(settings.timeout.min(LONGEST_QUESTION), true),
            variables: Vec::new(),
            asked: HashSet::default(),
            can_be_met: HashMap::default(),
            clashes: Vec::new(),
            work: 0,
            stopped: None,
        }
    }

    /// Decides the pairs among `active` that have a clause which is `new` at this step.
    pub fn add(
        &mut self,
        step: usize,
        clauses: &IndexSet<PageClause, RandomState>,
        active: &[usize],
        new: &[usize],
    ) {
        if self.stopped.is_some() {
            return;
        }
        let unseen = clauses.iter().skip(self.variables.len());
        let variables =
            |it: &PageClause| Expr::variables_of([&it.with_inputs]).into_iter().collect();
        self.variables.extend(unseen.map(variables));
        let split = |among: &[usize]| {
            let with = |role: fn(&Role) -> bool| {
                Vec::from_iter(among.iter().copied().filter(|it| role(&clauses[*it].role)))
            };
            let requests = with(|role| matches!(role, Role::May(_) | Role::Custom(_)));
            (requests, with(|role| *role == Role::Must))
        };
        let ((requests, musts), (new_requests, new_musts)) = (split(active), split(new));
        for (requests, musts) in [(&new_requests, &musts), (&requests, &new_musts)] {
            for (request, must) in (requests.iter()).flat_map(|a| musts.iter().map(move |b| (a, b)))
            {
                if self.decide(clauses, *request, *must).is_none() {
                    self.stopped = Some(step);
                    return;
                }
            }
        }
    }

    /// Records whether `must` rules out `request`. It gives `None` if the work is used up or the
    /// solver fails.
    fn decide(
        &mut self,
        clauses: &IndexSet<PageClause, RandomState>,
        request: usize,
        must: usize,
    ) -> Option<()> {
        self.work += 1;
        if self.work + self.solver.calls() as usize * WORK_OF_Z3 > MAX_WORK {
            return None;
        }
        let [asked, demanded] = [request, must].map(|it| &clauses[it].with_inputs);
        let is_apart = self.variables[request].is_disjoint(&self.variables[must]);
        if is_apart && *demanded != Expr::Bool(false) || !self.asked.insert((request, must)) {
            return Some(());
        }
        if !self.can_be_met.contains_key(&request) {
            let alone = self.is_satisfiable(std::slice::from_ref(asked))?;
            self.can_be_met.insert(request, alone);
        }
        if self.can_be_met[&request] && !self.is_satisfiable(&[asked.clone(), demanded.clone()])? {
            self.clashes.push((request, must));
        }
        Some(())
    }

    fn is_satisfiable(&mut self, formulas: &[Expr]) -> Option<bool> {
        // In the last column a clause may have an input that was never set.
        if formulas.iter().any(Expr::has_inputs) {
            return Some(true);
        }
        self.work += WORK_TO_SOLVE;
        self.solver.begin_step();
        Some(self.solver.solve(&[], formulas).ok()?.is_some())
    }

    /// The pairs of a request and a `must` that rules it out, by the numbers of their clauses.
    pub fn clashes(&self) -> &[(usize, usize)] {
        &self.clashes
    }

    pub fn omission(&self) -> Option<String> {
        (self.stopped).map(|step| {
            format!("which `must` blocks which request, from step {step} on (too much to solve)")
        })
    }
}
